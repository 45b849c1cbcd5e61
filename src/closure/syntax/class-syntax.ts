import type { AnyNode, ClassExpression, MethodDefinition, PropertyDefinition } from 'acorn';
import type { PrivateNames } from '../parts/description.js';
import { EXPOSE_SCOPE, insertion, MAKING_BLANK, PARENT_CLASS, type Edit } from './edits.js';
import { childrenOf, isFunction } from './tree.js';

type Member = ClassExpression['body']['body'][number];

/** These call code or assign, and spreading or looping may use up an iterator. */
const MAY_HAVE_EFFECT =
  /^(Call|New|TaggedTemplate|Import|Assignment|Update|Class)Expression$|^(Spread|For|ArrayPattern)/;

export function privateNamesOf({ body, superClass }: ClassExpression): PrivateNames | undefined {
  const members = body.body.filter(isPrivate);
  if (members.length === 0) return undefined;
  const nameOf = ({ key }: MethodDefinition | PropertyDefinition): string => `#${(key as { name: string }).name}`;
  const fields = members.filter(({ type }) => type === 'PropertyDefinition');
  return {
    all: members.map(nameOf),
    instanceFields: fields.filter((field) => !field.static).map(nameOf),
    staticFields: fields.filter((field) => field.static).map(nameOf),
    instanceMethods: members
      .filter((member) => 'kind' in member && member.kind === 'method' && !member.static)
      .map(nameOf),
    ofEveryInstance: members.filter((member) => !member.static).map(nameOf)[0],
    isDerived: Boolean(superClass),
  };
}

/**
 * Takes out of a class, and out of its tree, all that is sent as its properties: its public methods, its parent, and
 * what ran when it was defined, which must not run again.
 */
export function stripClass(root: ClassExpression): Edit[] {
  const { body, superClass } = root;
  const edits: Edit[] = superClass ? [{ start: superClass.start, end: superClass.end, text: PARENT_CLASS }] : [];
  if (superClass) root.superClass = { type: 'Literal', value: null, start: 0, end: 0, range: [0, 0] };
  for (const member of body.body) {
    if (!isKept(member)) edits.push({ start: member.start, end: member.end, text: ';' });
    else if (member.type === 'PropertyDefinition' && member.static) {
      edits.push({ start: member.key.end, end: member.end, text: ';' });
      member.value = null;
    }
  }
  body.body = body.body.filter(isKept);
  return edits;
}

/** Lets a worker compile code that uses the class's private names, and make an instance with no code of the user's. */
export function exposePrivateNames({ body }: ClassExpression, names: PrivateNames): Edit[] {
  const exposure = insertion(body.end - 1, `;static{${EXPOSE_SCOPE}(($code)=>eval($code))}`);
  if (!names.ofEveryInstance) return [exposure];
  const edits = body.body.flatMap((member): Edit[] => {
    if (member.type === 'PropertyDefinition') return guardInitialValue(member);
    if (member.type !== 'MethodDefinition' || member.kind !== 'constructor') return [];
    const callParent = names.isDerived ? 'super();' : '';
    return [insertion(member.value.body.start + 1, `if(${MAKING_BLANK}()){${callParent}return}`)];
  });
  return [...edits, exposure];
}

/** `margin` is how far the tree's offsets lie beyond those in `text`. */
export function constructorOf(
  root: AnyNode,
  text: string,
  margin: number,
): { constructorText: string; afterSuper?: number } {
  const members = root.type === 'ClassExpression' ? root.body.body : [];
  const found = members.find((member) => member.type === 'MethodDefinition' && member.kind === 'constructor');
  if (!found) return { constructorText: '' };
  const call = (found as MethodDefinition).value.body.body.find(callsSuper);
  return {
    constructorText: text.slice(found.start - margin, found.end - margin),
    afterSuper: call && call.end - margin,
  };
}

/** True for a class whose constructor and initial values call nothing, and assign only to members of `this`. */
export function onlyFillsThis(root: AnyNode): boolean {
  const members = root.type === 'ClassExpression' ? root.body.body : [];
  return members.every((member) => {
    if (member.type === 'PropertyDefinition') return member.static || !member.value || hasNoEffect(member.value);
    // A private accessor runs with no call.
    return (
      member.type !== 'MethodDefinition' || member.kind === 'method' || childrenOf(member.value).every(hasNoEffect)
    );
  });
}

function hasNoEffect(node: AnyNode): boolean {
  if (isFunction(node)) return true;
  const isSuperCall = node.type === 'CallExpression' && node.callee.type === 'Super';
  const fillsThis =
    node.type === 'AssignmentExpression' &&
    node.left.type === 'MemberExpression' &&
    node.left.object.type === 'ThisExpression';
  const deletes = node.type === 'UnaryExpression' && node.operator === 'delete';
  return (
    (isSuperCall || fillsThis || !(deletes || MAY_HAVE_EFFECT.test(node.type))) && childrenOf(node).every(hasNoEffect)
  );
}

function callsSuper(node: AnyNode): boolean {
  return (node.type === 'CallExpression' && node.callee.type === 'Super') || childrenOf(node).some(callsSuper);
}

function guardInitialValue({ value }: PropertyDefinition): Edit[] {
  if (!value || runsNoCode(value)) return [];
  return [insertion(value.start, `${MAKING_BLANK}()?void 0:(`), insertion(value.end, ')')];
}

function runsNoCode(value: AnyNode): boolean {
  return value.type === 'Literal' || isFunction(value);
}

function isPrivate(member: Member): member is MethodDefinition | PropertyDefinition {
  return member.type !== 'StaticBlock' && member.key.type === 'PrivateIdentifier';
}

function isKept(member: Member): boolean {
  if (member.type === 'StaticBlock') return false;
  if (member.key.type === 'PrivateIdentifier') return true;
  return member.type === 'PropertyDefinition' ? !member.static : member.kind === 'constructor';
}
