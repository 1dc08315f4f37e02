// One process, so that each stand-in is compiled once.
import { test } from "uvu";
import "./frames.js";
import "./oddities.js";

test.run();
