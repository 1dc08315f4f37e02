// A seeded supply of apps that go wrong, and what a true report of each may say.
import { seededRandom } from "../../host/sim/random.js";

const MEMORY = /ran out of memory|cut short by a reset/;
const RESET = /cut short by a reset/;

/** Each kind gives the ES5 of a function `fault`, and the reports that are true of it. */
const KINDS = {
  "a leak of arrays": (pick) => [
    `for(var i=0;i<${pick(50, 50, 200, 2000)};i++)kept.push(new Uint8Array(${pick(1, 8, 13, 24, 40, 64, 100, 300, 1000, 4000)}))`,
    MEMORY,
  ],
  "a leak of objects": (pick) => [`for(var i=0;i<${pick(80, 200, 5000)};i++)kept={next:kept,i:i}`, MEMORY],
  "a leak of strings": (pick) => [
    `for(var i=0;i<${pick(60, 150, 3000)};i++)kept.push("${"x".repeat(pick(1, 9, 30, 200))}"+i+kept.length)`,
    MEMORY,
  ],
  "a leak into a global": (pick) => [
    `global.leak=kept;for(var i=0;i<${pick(50, 400)};i++)kept.push(new Uint8Array(${pick(4, 20, 90, 700)}))`,
    MEMORY,
  ],
  "a leak of timers": (pick) => [
    `for(var i=0;i<${pick(60, 3000)};i++)setTimeout(fault.bind(0,kept,i),1e7)`,
    MEMORY,
  ],
  recursion: (pick) => [
    `(function deeper(n){return ${pick("1+deeper(n+1)", "[n].map(deeper)", "{a:[deeper(n)]}")}})(0)`,
    /ran out of memory|cut short by a reset|threw an error \(.*(recursion|stack)/,
  ],
  "a hang": (pick) => [pick("for(;;);", "for(;;)node.input[1]++", "while(kept)kept=[1]"), RESET],
  "a throw": (pick) =>
    pick(
      ['throw new Error("sensor lost")', /threw an error \(.*sensor lost/],
      ["missing()", /threw an error \(ReferenceError/],
      ["throw 7", /threw an error \(7\)/],
    ),
};
const WEIGHTS = [5, 2, 2, 2, 1, 2, 1, 2];
const DRAWN = Object.keys(KINDS).flatMap((kind, index) => Array(WEIGHTS[index]).fill(kind));

export function badApp(seed) {
  const random = seededRandom(seed);
  const pick = (...choices) => choices[Math.floor(random() * choices.length)];
  const kind = DRAWN[seed % DRAWN.length];
  const [body, report] = KINDS[kind](pick);
  const repeat = `setInterval(fault,${pick(1, 10, 10, 50)})`;
  const when = pick(
    repeat,
    repeat,
    `fault();${repeat}`,
    `setTimeout(function(){${repeat}},${pick(100, 250)})`,
  );
  const bystander = pick("", "setInterval(function(){node.input[2]=kept.length},20)", "setInterval(Date,7)");
  const hook = pick("", "node.slave.tables[2].beforeRead=function(){return kept&&0}");
  // What else is in memory decides where it runs out.
  const ballast = `node.ballast=new Uint8Array(${Math.floor(random() * 300)})`;
  return {
    kind,
    report,
    start: `var kept=[];function fault(){${body}}${[ballast, hook, bystander, when].join(";")}`,
  };
}
