import { soak } from "../support/traffic.js";

console.log(soak(1_000_000, 1));
