package postern

# METADATA
# description: Why the caller's level on the resource allows the action. A level includes those before it.
level_reason := sprintf("level %s has %s", [input.resource.level, input.action]) if {
	levels := data.pack.resources[input.resource.type].levels
	some rank, held in levels
	held.name == input.resource.level
	some level in array.slice(levels, 0, rank + 1)
	_covers(level.actions, input.action)
}

# METADATA
# description: Why a caller who has a level is refused, when nothing allows the action.
level_shortfall := sprintf(
	"neither role %s nor level %s has %s",
	[input.subject.role, input.resource.level, input.action],
)
