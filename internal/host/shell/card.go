package shell

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/base/hexfmt"
	"simkit/internal/base/secret"
	"simkit/internal/content/settings"
	"simkit/internal/host/perso"
)

var errWhichKey = errors.New("name adm, pin1 or pin2")

func (s *Shell) verify(args []string) error {
	switch args[0] {
	case "adm", "adm1":
		return present(&s.ADM, args[1:], settings.ParseADM, s.Unlock)
	case "pin1":
		return present(&s.PIN, args[1:], settings.ParsePIN, s.NeedPIN)
	case "pin2":
		return present(&s.PIN2, args[1:], settings.ParsePIN, s.NeedPIN2)
	}
	return errWhichKey
}

// present sends a secret of the session, after it has taken any new value for it.
func present(known **[8]byte, given []string, parse func(string) ([8]byte, error), send func() error) error {
	if len(given) == 0 {
		return send()
	}
	text, err := secret.Resolve("", given[0])
	if err != nil {
		return err
	}
	value, err := parse(text)
	if err != nil {
		return err
	}
	*known = &value
	return send()
}

func (s *Shell) tries(args []string) error {
	n, err := s.triesOf(args[0])
	if err != nil {
		return err
	}
	fmt.Fprintln(s.Out, n)
	return nil
}

func (s *Shell) triesOf(name string) (int, error) {
	switch name {
	case "pin1":
		return s.Tries(fs.PIN1)
	case "pin2":
		return s.Tries(fs.PIN2)
	case "adm", "adm1":
		return s.admTries()
	}
	return 0, errWhichKey
}

func (s *Shell) admTries() (int, error) {
	n, known, err := s.ADMTries()
	if err != nil {
		return 0, err
	}
	if !known {
		return 0, fmt.Errorf("it is not known that %s shows its ADM counter without spending a try", s.Model.Title)
	}
	return n, nil
}

func (s *Shell) apdu(args []string) error {
	b, err := hexfmt.Parse(strings.Join(args, " "))
	if err != nil {
		return err
	}
	cmd, err := apdu.ParseCommand(b)
	if err != nil {
		return err
	}
	if !s.raw { // other commands leave the card's own selection anywhere
		if _, err := s.Select(cmp.Or(s.file, s.dir)); err != nil {
			return err
		}
	}
	response, err := s.Send(cmd)
	s.Refresh()
	if err != nil {
		return err
	}
	fmt.Fprintf(s.Out, "%X  %s\n", response.Bytes(), response.SW.MeaningAfter(cmd.INS))
	return nil
}

func (s *Shell) reset(args []string) error {
	if len(args) == 1 && args[0] != "gsm" {
		return errors.New("usage: reset [gsm]")
	}
	s.dir, s.file = fs.MF, ""
	s.missed = missedNothing
	err := s.Restart(len(args) == 1)
	if errors.Is(err, perso.ErrOtherCard) {
		fmt.Fprintln(s.Out, err)
		err = nil
	}
	if err == nil && s.Shared() {
		fmt.Fprintln(s.Out, "back at the MF; a modem cannot reset its card, so verified keys stay verified")
		return nil
	}
	fmt.Fprintf(s.Out, "ATR %X\n", s.ATR())
	return err
}
