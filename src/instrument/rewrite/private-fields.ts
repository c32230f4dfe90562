// Only code inside a class can read its private fields. So each class hands the hooks a reader for snapshots, and
// `--vars` follows a field that a function changes as a variable, `this.#balance`.
import type { ClassBody, Node } from 'oxc-parser';
import { HOOKS_GLOBAL } from '../../record/hooks/protocol.js';
import { type Insertions, LAYER } from './insertions.js';
import { isField, type Path, unwrap } from './syntax.js';

/** The block comes first, since a static field may already make an instance. */
export function exposePrivateFields(insertions: Insertions, { start, body }: ClassBody): void {
  const names = body.flatMap((member) =>
    member.type === 'PropertyDefinition' && !member.static && member.key.type === 'PrivateIdentifier'
      ? [`#${member.key.name}`]
      : [],
  );
  if (names.length === 0) return;
  const read = `o=>[${names.map((name) => `o.${name}`).join()}]`;
  const register = `${HOOKS_GLOBAL}.privateFields(this.prototype,${JSON.stringify(names)},${read})`;
  insertions.wrap({ start, end: start + 1 }, LAYER.expression, '', `static{try{${register}}catch{}}`);
}

export const isPrivateName = (name: string): boolean => name.includes('.#');

/** The name, if `node` is a private member of `this` or of a variable. */
export function privateName(node: Node): string[] {
  if (node.type !== 'MemberExpression' || node.property.type !== 'PrivateIdentifier') return [];
  const owner = unwrap(node.object);
  if (owner.type === 'ThisExpression') return [`this.#${node.property.name}`];
  return owner.type === 'Identifier' ? [`${owner.name}.#${node.property.name}`] : [];
}

/** Whether reading it runs no code, as a private accessor would, or an owner that is a global. */
export function isReadableField(path: Path, name: string, isAtHand: (owner: string) => boolean): boolean {
  const [owner, key] = name.split('.#');
  for (let around = path.parent; around; around = around.parent) {
    if (around.node.type !== 'ClassBody') continue;
    const member = around.node.body.find(
      (part) => 'key' in part && part.key.type === 'PrivateIdentifier' && part.key.name === key,
    );
    if (member) return isField(member) && isAtHand(owner!);
  }
  return false;
}
