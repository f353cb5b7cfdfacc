package simperso

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"time"

	"simkit/card/pcsc"
	"simkit/internal/cli"
)

// readerFlags are pySim-prog's ways of choosing a reader.
type readerFlags struct {
	flags         *cli.Flags
	number        *uint
	pattern       *string
	shared        *bool
	device, modem *string
	baud          *uint
}

func newReaderFlags(f *cli.Flags) readerFlags {
	return readerFlags{
		flags:   f,
		number:  f.Uint("pcsc-device", 0, "pySim-prog's way to say --card pcsc:`INDEX`"),
		pattern: f.String("pcsc-regex", "", "use the first reader whose name matches a `REGEX`"),
		shared:  f.Bool("pcsc-shared", false, "taken for pySim-prog's sake; no other program can reach the card during a run"),
		device:  f.String("device", "", "pySim-prog's way to say --card serial:`DEVICE`"),
		baud:    f.Uint("baud", 0, "the `RATE` of the reader at --device, which is its clock divided by 372 (default: try the usual ones)"),
		modem:   f.String("modem-device", "", "pySim-prog's way to say --card modem:`DEVICE`"),
	}
}

// choose sets --card.
func (r readerFlags) choose(e *cli.Env) error {
	if *r.shared {
		e.Notef("--pcsc-shared is left out: no other program may reach the card during a run")
	}
	given := slices.DeleteFunc([]string{"card", "pcsc-device", "pcsc-regex", "device", "modem-device"}, func(name string) bool {
		return !r.flags.Changed(name)
	})
	switch {
	case len(given) > 1:
		return errors.New("give only one of --card, -p, --pcsc-regex, -d and --modem-device")
	case r.flags.Changed("device"):
		return r.chooseSerial()
	case r.flags.Changed("baud"):
		return errors.New("--baud is that of a serial reader: name its port with -d DEVICE")
	case r.flags.Changed("modem-device"):
		return r.flags.Set("card", "modem:"+*r.modem)
	case r.flags.Changed("pcsc-device"), r.flags.Changed("pcsc-regex"):
		return r.choosePCSC(e)
	}
	return nil
}

func (r readerFlags) chooseSerial() error {
	name := "serial:" + *r.device
	if r.flags.Changed("baud") {
		name += fmt.Sprintf(",clock=%g", float64(*r.baud)*372/1e6)
	}
	return r.flags.Set("card", name)
}

func (r readerFlags) choosePCSC(e *cli.Env) (err error) {
	choice := strconv.FormatUint(uint64(*r.number), 10)
	if r.flags.Changed("pcsc-regex") {
		choice, err = firstReader(*r.pattern)
		if err != nil {
			return err
		}
	}
	if _, attended := cli.Terminal(e.Stderr); attended {
		awaitCard(e, choice)
	}
	return r.flags.Set("card", "pcsc:"+choice)
}

func firstReader(pattern string) (name string, err error) {
	matcher, err := regexp.Compile(pattern)
	if err != nil {
		return "", fmt.Errorf("--pcsc-regex: %w; or pass --card pcsc:NAME-PART", err)
	}
	readers, err := pcsc.Readers()
	if err != nil {
		return "", err
	}
	i := slices.IndexFunc(readers, func(r pcsc.Reader) bool { return matcher.MatchString(r.Name) })
	if i < 0 {
		return "", errors.New("--pcsc-regex matches no reader; simperso readers lists their names")
	}
	return readers[i].Name, nil
}

// awaitCard lets someone put the card in, as pySim-prog does. It leaves it to the opening of the
// card to report a missing reader.
func awaitCard(e *cli.Env, choice string) {
	name, err := e.ReaderName(choice)
	if err != nil {
		return
	}
	var watcher pcsc.Watcher
	defer watcher.Close()
	isEmpty := func() bool {
		readers, _ := watcher.Readers()
		return slices.ContainsFunc(readers, func(r pcsc.Reader) bool { return r.Name == name && !r.Present })
	}
	if isEmpty() {
		e.Notef("waiting for a card; Ctrl-C gives up")
	}
	for isEmpty() {
		watcher.Wait(time.Second)
	}
}
