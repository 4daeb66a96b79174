import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

// A folder of src/ imports only from those after it in this list.
const LAYERS =
  'cli library commands wrap pipeline sources sinks log-sets codecs formats ci filters search terminal time kernels text system'.split(
    ' ',
  );

const oneWayImports = LAYERS.slice(1).map((layer, index) => ({
  files: [`src/${layer}/**`],
  rules: {
    'no-restricted-imports': [
      'error',
      { patterns: LAYERS.slice(0, index + 1).map((above) => `**/../${above}/**`) },
    ],
  },
}));

export default typescript.config(
  { ignores: ['build', 'dist'] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { 'no-control-regex': 'off', curly: ['error', 'multi-line'] },
  },
  { files: ['test/**'], languageOptions: { globals: globals.jest } },
  { files: ['src/kernels/assembly/**/*.ts'], extends: [typescript.configs.recommended] },
  {
    files: ['src/**/*.ts'],
    ignores: ['src/kernels/assembly/**'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // An async method with no await is how a synchronous sink or source meets its interface.
      '@typescript-eslint/require-await': 'off',
      'no-restricted-syntax': [
        'error',
        { selector: 'ImportExpression', message: "Import it `with { load: 'late' }`." },
      ],
    },
  },
  {
    files: ['src/**/*.ts'],
    ignores: ['src/system/waiting.ts'],
    rules: {
      'no-restricted-globals': [
        'error',
        ...['setTimeout', 'setInterval', 'setImmediate'].map((name) => ({
          name,
          message: 'Use src/system/waiting.ts.',
        })),
      ],
    },
  },
  {
    // These load a bundle or a native module, which is no source file.
    files: ['src/cli/launch.ts', 'src/system/koffi.ts', 'src/library/writable/thread-writable.ts'],
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  oneWayImports,
);
