export class TooLarge extends Error {}
