# What a plant's commands are for. It is sent just before the state that has those commands.

int64 revision  # of that state. It holds for later ones, until the next message
CommandPart[] parts
