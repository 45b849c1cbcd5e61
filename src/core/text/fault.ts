/** Something wrong with the input. The line reader, which alone knows the line's number, turns it into `ERR_INPUT`. */
export class InputFault extends Error {}
