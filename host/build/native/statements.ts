// Statements. What one holds of the engine is let go at the end of its C block.
import ts from "typescript";
import { Declarations } from "./declarations.js";
import { refuse } from "./operands.js";

export abstract class Statements extends Declarations {
  /** Where `continue` goes, innermost last. */
  private readonly labels: string[] = [];

  /** Leaves the function being translated. */
  protected abstract leave(node: ts.Node, result: ts.Expression | undefined): void;

  protected statement(node: ts.Statement): void {
    if (ts.isVariableStatement(node)) return this.declare(node.declarationList);
    if (ts.isFunctionDeclaration(node) && this.isSetUp) return;
    this.block(() => {
      if (ts.isBlock(node)) node.statements.forEach((statement) => this.statement(statement));
      else if (ts.isExpressionStatement(node)) this.effect(node.expression);
      else if (ts.isReturnStatement(node)) this.leave(node, node.expression);
      else if (ts.isIfStatement(node)) this.choice(node);
      else if (ts.isWhileStatement(node)) this.loop(node.expression, node.statement);
      else if (ts.isForStatement(node)) {
        const { initializer } = node;
        if (initializer && ts.isVariableDeclarationList(initializer)) this.declare(initializer);
        else if (initializer) this.effect(initializer);
        this.loop(node.condition, node.statement, node.incrementor);
      } else if (ts.isBreakOrContinueStatement(node) && !node.label)
        this.emit(ts.isBreakStatement(node) ? "break;" : `goto ${this.labels.at(-1)};`);
      else refuse(node, `this ${ts.SyntaxKind[node.kind]}`);
    });
  }

  private declare(list: ts.VariableDeclarationList): void {
    if (!(list.flags & ts.NodeFlags.BlockScoped)) refuse(list, "`var`");
    for (const node of list.declarations)
      this.bind(node, this.expression(node.initializer ?? refuse(node, "a variable without a value")));
  }

  private block(write: () => void): void {
    this.emit("{");
    write();
    this.emit("}");
  }

  private choice({ expression, thenStatement, elseStatement }: ts.IfStatement): void {
    this.emit(`if (${this.truth(expression)})`);
    this.statement(thenStatement);
    if (!elseStatement) return;
    this.emit("else");
    this.statement(elseStatement);
  }

  private loop(test: ts.Expression | undefined, body: ts.Statement, step?: ts.Expression): void {
    const label = this.name("next");
    this.emit("for (;;) {");
    if (test) this.block(() => this.emit(`if (!${this.truth(test)}) break;`));
    this.labels.push(label);
    this.statement(body);
    this.labels.pop();
    this.emit(`${label}: __attribute__((unused));`);
    if (step) this.block(() => this.effect(step));
    this.emit("}");
  }
}
