// Imports point one way. A part of the project may import only from the rows above its own.
import { dirname, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("..", import.meta.url));

const inHost = (names) => names.split(" ").map((name) => `host/${name}`);

const LAYERS = [
  ["lib", "boards"],
  ["firmware"],
  inHost("errors package-path time"),
  inHost("text"),
  inHost("address-list files frames"),
  inHost("image points settings-file transport"),
  inHost("master"),
  inHost("maps monitor"),
  inHost("instruments"),
  inHost("compiler"),
  inHost("app-image"),
  inHost("resident"),
  inHost("flasher install"),
  inHost("bootloaders scan"),
  inHost("sim"),
  inHost("init open-transport profiles ui"),
  inHost("protocols"),
  inHost("catalogue"),
  inHost("index"),
  ["host/cli", "scripts"],
];

function partOf(path) {
  const [top, name] = relative(ROOT, path).split(sep);
  return top === "host" ? `host/${name.replace(/\.[jt]s$/, "")}` : top;
}

const layerOf = (part) => LAYERS.findIndex((row) => row.includes(part));

export default {
  meta: {
    type: "problem",
    messages: {
      upwards: "{{from}} may not import {{to}}: see lint/layers.mjs.",
      unknown: "{{from}} has no row in lint/layers.mjs.",
    },
    schema: [],
  },
  create(context) {
    const from = partOf(context.filename);
    return {
      Program(node) {
        if (layerOf(from) < 0) context.report({ node, messageId: "unknown", data: { from } });
      },
      "ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration"({ source }) {
        if (typeof source?.value !== "string" || !source.value.startsWith(".")) return;
        const to = partOf(resolve(dirname(context.filename), source.value));
        if (to !== from && layerOf(to) >= layerOf(from))
          context.report({ node: source, messageId: "upwards", data: { from, to } });
      },
    };
  },
};
