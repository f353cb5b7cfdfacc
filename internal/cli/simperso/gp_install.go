package simperso

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"simkit/internal/base/hexfmt"
	"simkit/internal/cli"
	capfile "simkit/internal/content/cap"
	"simkit/internal/host/globalplatform"
)

var gpInstallCommand = &cli.Command{
	Name: "install", Args: "FILE", Summary: "load a CAP or .ijc file, and install its applet",
	Help: `It leaves out what the card has already, so after a cut the same command finishes; a cut authentication
needs --force-keys. An applet that uses the toolkit needs --toolkit.`,
	Example: `simperso gp install --card pcsc:0 --keys delivery.csv applet.cap
simperso gp install --card pcsc:0 --store keys.db hello.cap --toolkit sim --menu-entries 1 --tar B20001 --min-spi 16`,
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		open := domainFlags(f)
		applet := cli.Flag(f, "applet", "the applet's `AID`, if the package has several", parseAID)
		instance := cli.Flag(f, "instance", "the `AID` of the application (default: the applet's)", parseAID)
		privileges := cli.Flag(f, "privileges", "its privileges: 1 or 3 bytes in `HEX` (default 00)", hexOf(1, 3))
		params := cli.Flag(f, "params", "the applet's own parameters, in `HEX`, without the tag C9", hexfmt.Parse)
		ram := cli.Flag(f, "ram", "the `BYTES` of RAM to reserve for it", number(1, 0xFFFF))
		storage := cli.Flag(f, "storage", "the `BYTES` of storage to reserve for it", number(1, 0xFFFF))
		toolkit := toolkitFlags(f)
		loadOnly := f.Bool("load-only", false, "load the package, and install nothing")
		noWayBack := f.Bool("no-way-back", false, "give a privilege that takes the SIM's place after a reset")
		dryRun := gpDryRunFlag(f)
		asJSON := jsonFlag(f)
		return func(e *cli.Env) (err error) {
			in := globalplatform.Installation{
				LoadOnly: *loadOnly, Applet: applet.Or(nil, &err), Instance: instance.Or(nil, &err),
				Privileges: privileges.Or(nil, &err), NoWayBack: *noWayBack,
				Parameters: capfile.Parameters{
					Applet: params.Or(nil, &err), RAM: uint16(ram.Or(0, &err)), Storage: uint16(storage.Or(0, &err)), Toolkit: toolkit(&err),
				},
			}
			if err != nil {
				return err
			}
			in.Package, err = capfile.Read(e.Args[0])
			if err != nil {
				return err
			}
			s, access, err := open(e)
			if err != nil {
				return err
			}
			access.DryRun = *dryRun
			progress, finish := e.Progress("loading")
			in.Progress = progress
			report, err := globalplatform.Install(s, access, in)
			finish()
			return printSteps(e, report, *asJSON, err)
		}
	},
}

var toolkitFlagNames = []string{"priority", "timers", "menu-text", "menu-entries", "menu", "channels", "services", "min-spi", "tar", "file-access"}

// toolkitFlags declares what a toolkit applet may use, and returns what parses it.
func toolkitFlags(f *cli.Flags) func(*error) *capfile.Toolkit {
	api := cli.Flag(f, "toolkit", "the toolkit that the applet is written for: `sim|uicc`", toolkitAPI)
	priority := cli.Flag(f, "priority", "toolkit: its priority `N`, of which 1 is the highest (default 1)", number(1, 255))
	timers := cli.Flag(f, "timers", "toolkit: it may use `N` timers", number(0, 8))
	text := cli.Flag(f, "menu-text", "toolkit: the `BYTES` of its longest menu text (default 16)", number(0, 255))
	entries := cli.Flag(f, "menu-entries", "toolkit: it has `N` menu entries, which the card places", number(0, 100))
	menu := cli.Flag(f, "menu", "toolkit: or these entries, as `POSITION:ID,...`", parseMenu)
	channels := cli.Flag(f, "channels", "toolkit: it may open `N` data channels", number(0, 7))
	services := cli.Flag(f, "services", "toolkit: it may offer `N` services (uicc only)", number(0, 8))
	spi := cli.Flag(f, "min-spi", "toolkit: the least first SPI byte of a packet for it, in `HEX`, such as 16", hexByte)
	tars := cli.Flag(f, "tar", "toolkit: its TARs, each 3 bytes in `HEX,...`", parseTARs)
	access := f.Bool("file-access", false, "toolkit: it may read and write every file, whatever its rule")
	return func(err *error) *capfile.Toolkit {
		if !api.Given() {
			for _, name := range toolkitFlagNames {
				if f.Changed(name) {
					*err = fmt.Errorf("--%s needs --toolkit sim or --toolkit uicc", name)
				}
			}
			return nil
		}
		if entries.Given() && menu.Given() {
			*err = errors.New("give --menu-entries or --menu, not both")
		}
		return &capfile.Toolkit{
			API: api.Need(err), FileAccess: *access,
			Priority: byte(priority.Or(1, err)), Timers: byte(timers.Or(0, err)), MenuText: byte(text.Or(16, err)),
			Menu:     menu.Or(make([]capfile.MenuEntry, entries.Or(0, err)), err),
			Channels: byte(channels.Or(0, err)), Services: byte(services.Or(0, err)),
			LeastSPI: spi.Optional(err), TARs: tars.Or(nil, err),
		}
	}
}

func toolkitAPI(text string) (capfile.API, error) {
	api := capfile.API(strings.ToLower(text))
	if api != capfile.SIMToolkit && api != capfile.UICCToolkit {
		return "", errors.New("expected sim, for sim.toolkit, or uicc, for uicc.toolkit")
	}
	return api, nil
}

func parseMenu(text string) (menu []capfile.MenuEntry, err error) {
	for entry := range strings.SplitSeq(text, ",") {
		first, second, _ := strings.Cut(strings.TrimSpace(entry), ":")
		position, badPosition := strconv.ParseUint(first, 10, 8)
		id, badID := strconv.ParseUint(second, 10, 8)
		if badPosition != nil || badID != nil {
			return nil, errors.New("expected a position, a colon and an identifier for each entry, such as 1:1,2:0")
		}
		menu = append(menu, capfile.MenuEntry{Position: byte(position), ID: byte(id)})
	}
	return menu, nil
}

func parseTARs(text string) (tars [][3]byte, err error) {
	for word := range strings.SplitSeq(text, ",") {
		tar, err := hexfmt.ParseLen(word, 3)
		if err != nil {
			return nil, err
		}
		tars = append(tars, [3]byte(tar))
	}
	return tars, nil
}
