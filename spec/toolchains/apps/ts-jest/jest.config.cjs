module.exports = {
  preset: 'ts-jest',
  // For jest alone: workers find scale.ts behind './scale.js' by themselves.
  moduleNameMapper: { '^(\\./.*)\\.js$': '$1' },
  testTimeout: 120_000,
};
