export default {
  displayName: 'toolchains',
  testMatch: ['<rootDir>/*.spec.cjs'],
  modulePathIgnorePatterns: ['<rootDir>/apps/'],
  transform: {},
  testTimeout: 600_000,
};
