const shared = {
  testEnvironment: 'node',
  transform: { '\\.ts$': ['ts-jest', { tsconfig: 'spec/tsconfig.json' }] },
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': ['$1.js', '$1.ts'] },
  modulePathIgnorePatterns: ['<rootDir>/spec/toolchains/', '<rootDir>/out/'],
};

export default {
  testTimeout: 120_000,
  // The default leaves a core free, which on two cores means one file at a time. Most specs spend their time waiting.
  maxWorkers: '100%',
  projects: [
    {
      ...shared,
      displayName: 'node',
      testMatch: ['<rootDir>/spec/**/*.spec.ts'],
      testPathIgnorePatterns: ['/spec/(browser|toolchains)/', '/spec/executors/bullmq/[^/]+$'],
    },
    { ...shared, displayName: 'browser', testMatch: ['<rootDir>/spec/browser/*.spec.ts'] },
    { ...shared, displayName: 'plugin', testMatch: ['<rootDir>/spec/browser/plugin/*.spec.ts'] },
    { ...shared, displayName: 'cluster', testMatch: ['<rootDir>/spec/executors/bullmq/*.spec.ts'] },
  ],
};
