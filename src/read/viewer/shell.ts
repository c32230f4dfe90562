import { createHash } from 'node:crypto';
import { escapeHtml } from '../text/html-tree.js';
import { safeText } from '../text/safe-text.js';

interface ShellOptions {
  /** The `source` of a `*.page.tsx` entry. It runs in the head, before the body exists. */
  script: string;
  title: string;
  /** More policy directives, such as `connect-src 'self'`. */
  allow?: readonly string[];
}

// Without an icon of its own, a browser would ask the server for one.
const ICON = encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16" fill="#2f7de1">' +
    '<path d="M1 2h14v3H1zM4 6.5h7v3H4zM8 11h6v3H8z"/></svg>',
);

/** How a content security policy lets in one inline script or style. */
export const hashSource = (text: string): string =>
  `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

/** A document in which only `script` can run, and nothing can load. Its body is left open for data blocks. */
export function renderShell({ script, title, allow = [] }: ShellOptions): string {
  const inline = script.replace(/<(?=!--|\/script)/gi, '\\x3C');
  const policy = [
    "default-src 'none'",
    `script-src ${hashSource(inline)}`,
    'img-src data:',
    "base-uri 'none'",
    "form-action 'none'",
    "require-trusted-types-for 'script'",
    ...allow,
  ];
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy.join('; ')}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${escapeHtml(safeText(title))}</title>
<link rel="icon" href="data:image/svg+xml,${ICON}">
<script>${inline}</script>
</head>
<body>
<div id="app">Loading…<noscript> This page needs JavaScript.</noscript></div>
`;
}
