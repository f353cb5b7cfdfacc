package gp

// Room returns the plain data that a command can have in a session at a level, before one is open.
func (o Offer) Room(level Level) int {
	c := channel{protocol: o.Protocol, level: level, macSize: o.Protocol.ChallengeSize(o.Options)} // a MAC is as long as a challenge
	return c.Room()
}
