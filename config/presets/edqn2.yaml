# The paper's EDQN2: EBQ-G without dueling heads.
extends: ebq-g
network: {dueling: false}
