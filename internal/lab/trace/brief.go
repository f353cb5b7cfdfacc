package trace

import (
	"cmp"

	"simkit/card/apdu"
	"simkit/internal/content/catalog"
)

// Brief names a command that is about to be sent, and its file. It shows none of its data, and so no secret.
func (t *Tracker) Brief(command []byte) string {
	cmd, err := apdu.ParseCommand(command)
	if err != nil {
		return "a malformed command"
	}
	path := t.Target(cmd)
	if from := t.originOf(cmd); cmd.INS == apdu.GetResponse && from.seen {
		cmd = from.command
	}
	switch {
	case isManagement(cmd):
		return managementNames[cmd.INS]
	case path == "":
		return cmd.Name()
	}
	return cmd.Name() + " " + cmp.Or(applicationNames[path], catalog.Name(path))
}
