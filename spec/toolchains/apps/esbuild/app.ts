import { checkClosures, checkInlineTasks } from './checks.js';

void checkInlineTasks()
  .then(checkClosures)
  .then(() => console.log('inline tasks hold'));
