// In `{ password: given }` or `const given = user.password`, only the key says that `given` is a secret.
import type { Node } from 'oxc-parser';
import type { Alias } from '../hooks/protocol.js';
import { boundNames, unwrap } from './syntax.js';

/** Each variable among `nodes` that takes its value from a property of another name, with that name. */
export function aliasesIn(nodes: readonly Node[]): Alias[] {
  return nodes.flatMap((node) => {
    if (node.type === 'VariableDeclarator') {
      const source = node.init && unwrap(node.init);
      return source?.type === 'MemberExpression' ? pair(node.id, source.property, source.computed) : [];
    }
    if (node.type !== 'ObjectPattern') return [];
    return node.properties.flatMap((part) =>
      part.type === 'Property' ? pair(part.value, part.key, part.computed) : [],
    );
  });
}

function pair(pattern: Node, keyNode: Node, computed: boolean): Alias[] {
  const key = writtenKey(keyNode, computed);
  return boundNames(pattern).flatMap((name): Alias[] =>
    key === undefined || key === name ? [] : [[name, key]],
  );
}

export function writtenKey(key: Node, computed: boolean): string | undefined {
  if (key.type === 'Literal') return String(key.value);
  return key.type === 'PrivateIdentifier' || (key.type === 'Identifier' && !computed) ? key.name : undefined;
}
