// Gives the types of the entry for `import`. scripts/bundle.mjs writes its code.
export * from './index.js';
