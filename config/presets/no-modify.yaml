# The paper's NoModify: successful episodes are duplicated, and no reward is modified.
extends: ebq-g
episode_end: {success: 0, failure: 0}
