package network

import "simkit/internal/phone/ss"

// suspend releases a transaction, and returns what its application needs to go on in another.
func (n *Network) suspend(t *transaction) *transaction {
	var last *ss.Component
	if t.mobile {
		last = &ss.Component{Kind: ss.ReturnResult, ID: t.request.ID}
	}
	n.send(t, true, last)
	return &transaction{node: t.node, vars: t.vars, answers: t.answers, toldOfPacket: t.toldOfPacket}
}

func (n *Network) reopen(suspended *transaction) *transaction {
	t := n.open(n.freeKey(), suspended.node)
	t.vars = suspended.vars
	t.answers = suspended.answers
	t.toldOfPacket = suspended.toldOfPacket
	return t
}

// hold keeps a further packet back for [Network.Proceed]. A card is busy until the handset has
// carried out the REFRESH for the one before.
func (n *Network) hold(t *transaction, steps []Step) {
	suspended := n.suspend(t)
	suspended.rest = steps
	n.held = append(n.held, suspended)
}

// Proceed sends a packet that was held back. The handset calls it when it and the card are idle,
// which stands for the pause that a real sender makes.
func (n *Network) Proceed() [][]byte {
	if len(n.held) == 0 || !n.attached || n.download != nil {
		return nil
	}
	suspended := n.held[0]
	n.held = n.held[1:]
	n.run(n.reopen(suspended), suspended.rest)
	return n.flush()
}
