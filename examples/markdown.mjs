// Traces a library from npm on real input: markdown-it renders the CommonMark specification.
// CALLSIGHT=1 node examples/markdown.mjs
import spec from 'commonmark-spec';
import MarkdownIt from 'markdown-it';
import { configure, traced, traceMethods } from 'callsight';

// The texts are long and the links are many: a glimpse is enough here.
configure({ depth: 1, items: 3, stringLength: 50, match: '-*Link*' });

const markdown = new MarkdownIt();
traceMethods(markdown, { name: 'markdown' });
for (const rule of markdown.core.ruler.__rules__) {
  markdown.core.ruler.at(rule.name, traced(rule.fn, { name: `core.${rule.name}`, skip: ['state'] }));
}

console.log(`${markdown.render(spec.text).length} characters of HTML`);
