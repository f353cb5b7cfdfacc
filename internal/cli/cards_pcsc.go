package cli

import (
	"strconv"
	"time"

	"simkit/card"
	"simkit/card/pcsc"
)

// heldCardPatience outlasts the look that a desktop's services take at each new card.
const heldCardPatience = 15 * time.Second

func openPCSC(e *Env, choice string) (card.Card, error) {
	name, err := e.ReaderName(choice)
	if err != nil {
		return nil, err
	}
	opener := pcsc.Opener{
		Patience: heldCardPatience,
		Waiting:  func() { e.Notef("%s: another program holds the card; waiting for it, and Ctrl-C gives up", name) },
	}
	c, err := opener.Open(e, name)
	if err != nil {
		return nil, err
	}
	return c, nil
}

// ReaderName returns the PC/SC reader that a choice names. An index keeps its first reader for as
// long as the command runs, since the list closes up when one is unplugged.
func (e *Env) ReaderName(choice string) (string, error) {
	if name, known := e.readerNames.Load(choice); known {
		return name.(string), nil
	}
	readers, err := pcsc.Readers()
	if err != nil {
		return "", err
	}
	reader, err := pcsc.Choose(readers, choice)
	if err != nil {
		return "", err
	}
	if _, err := strconv.Atoi(choice); err == nil {
		e.readerNames.Store(choice, reader.Name)
	}
	return reader.Name, nil
}
