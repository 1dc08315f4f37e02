// Code for boards may allocate only while it sets up: at module level, or directly inside a function whose name
// says so. A closure made there runs later, and is held to the rule like any other function.
const SET_UP = /^(create|install|define|boot|launch)([A-Z]|$)/;
const ALLOCATING_METHODS = new Set(
  "bind concat filter join map push slice splice split subarray substr substring toString unshift".split(" "),
);

const isFunction = (node) => /Function/.test(node.type);
const isText = (node) => typeof node.value === "string" || node.type === "TemplateLiteral";

function isSettingUp(node) {
  let owner = node.parent;
  while (owner && !isFunction(owner)) owner = owner.parent;
  if (!owner) return true;
  return SET_UP.test(owner.id?.name ?? owner.parent.key?.name ?? owner.parent.id?.name ?? "");
}

export default {
  meta: {
    type: "problem",
    messages: { allocates: "{{what}} allocates, and this is not set-up code." },
    schema: [],
  },
  create(context) {
    const report = (node, what) =>
      isSettingUp(node) || context.report({ node, messageId: "allocates", data: { what } });
    return {
      NewExpression: (node) => report(node, "`new`"),
      ArrayExpression: (node) => report(node, "An array literal"),
      ObjectExpression: (node) => report(node, "An object literal"),
      ":function": (node) => report(node, "A nested function"),
      "Literal[regex]": (node) => report(node, "A regular expression"),
      "TemplateLiteral[expressions.length>0]": (node) => report(node, "A template"),
      "SpreadElement, :function > RestElement": (node) => report(node, "`...`"),
      "BinaryExpression[operator='+'], AssignmentExpression[operator='+=']"(node) {
        if (isText(node.left) || isText(node.right)) report(node, "Joining text");
      },
      CallExpression(node) {
        const name = node.callee.name ?? node.callee.property?.name ?? "";
        const isMethod = node.callee.type === "MemberExpression";
        if (SET_UP.test(name) || (isMethod ? ALLOCATING_METHODS.has(name) : name === "String"))
          report(node, `\`${name}\``);
      },
    };
  },
};
