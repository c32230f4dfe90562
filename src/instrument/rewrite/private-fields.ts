// No snapshot of an object can show its private fields, so `--vars` follows one as a variable, `this.#balance`.
import type { Node } from 'oxc-parser';
import { isField, type Path, unwrap } from './syntax.js';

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
