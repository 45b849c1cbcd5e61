import dayjs from 'dayjs';
import utc from 'dayjs/plugin/utc.js';

dayjs.extend(utc);

export const formatUtc = (time) => dayjs.utc(time).format('YYYY-MM-DD HH:mm');
