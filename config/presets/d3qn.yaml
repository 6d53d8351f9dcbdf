# The paper's baseline: EBQ-G without episode-end processing.
extends: ebq-g
episode_end: {success: 0, failure: 0, copies: 1}
