import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

const forbid = (files, ...group) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns: [{ group }] }] },
});

export default typescript.config(
  { ignores: ['**/dist/', '**/node_modules/', 'coverage/', 'out/', 'src/*/bundled/*.{js,cjs}'] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
    rules: { '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_' }] },
  },
  {
    files: ['src/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  {
    files: ['spec/**'],
    languageOptions: { globals: globals.jest },
    rules: { '@typescript-eslint/no-explicit-any': 'off' },
  },
  { files: ['spec/**', '**/*.cjs'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  // scripts/check-layout.mjs checks the imports between folders.
  forbid(['src/codec/**'], 'node:*', 'rxjs'),
  forbid(['src/core/**', 'src/steps/**', 'src/operators/**'], 'node:*'),
  forbid(['src/closure/**', 'src/worker/**'], 'rxjs'),
);
