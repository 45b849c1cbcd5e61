// In a browser the page does a writer's encoding, so that pages which write nothing need not carry this step.
export const EncodeStep = undefined as never;
