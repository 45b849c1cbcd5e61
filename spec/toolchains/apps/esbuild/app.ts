import { checkInlineTasks } from './checks.js';

void checkInlineTasks().then(() => console.log('inline tasks hold'));
