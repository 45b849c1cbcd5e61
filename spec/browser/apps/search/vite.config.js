import rxjsParallel from 'rxjs-parallel/vite';

export default { plugins: [rxjsParallel()] };
