import rxjsParallel from 'rxjs-parallel/webpack';

export default {
  plugins: [rxjsParallel()],
  entry: './src/main.ts',
  output: { clean: true },
  cache: { type: 'filesystem' },
  resolve: { extensions: ['.ts', '.js'] },
  module: { rules: [{ test: /\.ts$/, loader: 'ts-loader' }] },
};
