import { type Car, Size } from './model';

const LIMITS = { small: 2500, medium: 3500 } as const;

export function sizeOf({ Weight_in_lbs: weight }: Car): Size {
  if (weight < LIMITS.small) return Size.Small;
  return weight < LIMITS.medium ? Size.Medium : Size.Large;
}
