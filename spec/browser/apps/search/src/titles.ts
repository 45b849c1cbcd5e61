export const titles = ['Alien', 'Aliens', 'Alien Nation', 'Brazil', 'Casablanca'];
