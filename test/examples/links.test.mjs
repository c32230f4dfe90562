import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { pages } from '../support/docs.mjs';
import { root } from '../support/program.mjs';

const prose = (text) => text.replace(/^```.*?^```/gms, '');
const anchorsOf = (text) =>
  [...prose(text).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w\s-]/g, '')
      .replace(/ /g, '-'),
  );

test('every link between the pages leads somewhere, and the README lists every page', () => {
  const broken = [];
  for (const page of pages) {
    for (const [link, file, anchor] of prose(page.text)
      .replace(/`[^`]*`/g, '')
      .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)) {
      const path = file ? join(dirname(page.path), file) : page.path;
      const hasAnchor =
        !anchor || anchorsOf(pages.find((other) => other.path === path)?.text ?? '').includes(anchor);
      if (!existsSync(join(root, path)) || !hasAnchor) broken.push(`${page.path}: ${link}`);
    }
  }
  assert.deepEqual(broken, []);
  assert.deepEqual(
    pages
      .slice(1)
      .map(({ path }) => path)
      .filter((path) => !pages[0].text.includes(`(${path})`)),
    [],
  );
});
