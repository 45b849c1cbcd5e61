import type { AnyNode, ClassBody, MethodDefinition, PropertyDefinition } from 'acorn';
import { enclosing, keyOf } from '../../closure/syntax/tree.js';
import { addUsage, isWritten, noUsage, type Usage } from '../../closure/syntax/usage.js';
import { BuildError } from './build-error.js';
import { contains, type SourceFile } from './source-file.js';
import { runnerOf } from './timing.js';

export type Member = MethodDefinition | PropertyDefinition;

const OWNER_OF_THIS = /^(Function(Expression|Declaration)|PropertyDefinition|StaticBlock)$/;

/**
 * How a task uses the `this` around it. The methods that it calls come along and the fields that those read go as data,
 * so the rest of a component or a service stays on the page.
 */
export class OuterThis {
  readonly usage: Usage = noUsage();
  /** By key: the members of the class around the task that come along. */
  readonly methods = new Map<string, Member>();
  /** True if it is used only to make the task. */
  isReadAtOnce = true;
  private readonly owner?: AnyNode;
  private readonly member?: Member;
  private readonly classBody?: ClassBody;

  constructor(
    private readonly file: SourceFile,
    private readonly site: AnyNode,
  ) {
    const { tree } = file;
    this.owner = this.ownerOf(site);
    const member = this.owner?.type === 'FunctionExpression' ? tree.parentOf(this.owner) : this.owner;
    this.member = member && /^(Method|Property)Definition$/.test(member.type) ? (member as Member) : undefined;
    this.classBody = this.member && (tree.parentOf(this.member) as ClassBody);
  }

  /** True if the object itself has to go as data, since the task passes it on or calls a method that it inherits. */
  get isWhole(): boolean {
    const declaration = this.classBody && this.file.tree.parentOf(this.classBody)!;
    const mayInherit = !declaration || ('superClass' in declaration && Boolean(declaration.superClass));
    const isUnknownCall = ([key, { isCalled }]: [string, Usage]): boolean => isCalled && !this.memberWith(key);
    return this.usage.isWhole || (mayInherit && [...this.usage.members].some(isUnknownCall));
  }

  /** An expression for where the methods are on the page, if the class has a name. */
  get home(): string | undefined {
    const { id } = this.file.tree.parentOf(this.classBody!) as { id?: { name: string } };
    return id ? `${id.name}${this.member!.static ? '' : '.prototype'}` : undefined;
  }

  /** Adds the uses in a piece of the task's code. Gives the methods that are needed from now on. */
  add(piece: AnyNode): Member[] {
    const { file } = this;
    const isMethod = [...this.methods.values()].some(({ value }) => value === piece);
    for (const node of file.tree.nodes) {
      if ((node.type !== 'ThisExpression' && node.type !== 'Super') || !contains(piece, node)) continue;
      const owner = this.ownerOf(node);
      if (owner && contains(piece, owner) && !(isMethod && owner === piece)) continue;
      if (node.type === 'Super' || !(isMethod || owner === this.owner))
        throw new BuildError(
          { file, node },
          `A worker cannot have this "${file.textOf(node)}". Copy what the task needs of it to a variable.`,
        );
      const use = file.tree.parentOf(node)!;
      if (isWritten(use, file.tree))
        throw new BuildError(
          { file, node },
          `A task assigns "${file.textOf(use)}", and each worker has a copy of its own. ` +
            'Make a cache with perWorker, and a total with parallelReduce.',
        );
      this.isReadAtOnce &&= contains(this.site, node) && runnerOf(node, file.tree) === runnerOf(this.site, file.tree);
      if (!this.isBoundTo(node)) addUsage(this.usage, node, file.tree);
    }
    const added = [...this.usage.members.keys()].filter((key) => !this.methods.has(key) && this.isMethod(key));
    return added.map((key) => this.methods.set(key, this.memberWith(key)!).get(key)!);
  }

  private ownerOf(node: AnyNode): AnyNode | undefined {
    return enclosing(node, this.file.tree, ({ type }) => OWNER_OF_THIS.test(type));
  }

  /** True for the last `this` in `this.method.bind(this)`. */
  private isBoundTo(node: AnyNode): boolean {
    const call = this.file.tree.parentOf(node)!;
    const key = call.type === 'CallExpression' && /^this\.(#?[\w$]+)\.bind$/.exec(this.file.textOf(call.callee))?.[1];
    return key ? this.isMethod(key) : false;
  }

  /** A field counts if it is an arrow function that the file never replaces. */
  private isMethod(key: string): boolean {
    const { tree } = this.file;
    const member = this.memberWith(key);
    if (member?.type === 'MethodDefinition') return member.kind === 'method';
    const replacesIt = (node: AnyNode): boolean =>
      node.type === 'MemberExpression' && keyOf(node) === key && isWritten(node, tree);
    return member?.value?.type === 'ArrowFunctionExpression' && !tree.nodes.some(replacesIt);
  }

  private memberWith(key: string): Member | undefined {
    return this.classBody?.body.findLast(
      (member): member is Member =>
        member.type !== 'StaticBlock' &&
        member.static === this.member!.static &&
        keyOf({ ...member, property: member.key }) === key,
    );
  }
}
