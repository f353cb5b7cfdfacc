package simperso

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"simkit/internal/base/hexfmt"
	"simkit/internal/cli"
	"simkit/internal/content/ota"
	"simkit/internal/content/settings"
	"simkit/internal/content/spelling"
	"simkit/internal/host/overair"
	"simkit/internal/host/perso"
	"simkit/internal/keys/subscriber"
)

var otaCommand = &cli.Command{
	Name: "ota", Summary: "make, read and send secured packets, as an operator does over the air",
	Help:    "A counter is stored before it is used, and no packet is sent again. docs/ota.md has the rules.",
	Example: "simperso ota send --card pcsc:0 --keys delivery.csv --name Lab",
	Sub:     []*cli.Command{otaEncodeCommand, otaDecodeCommand, otaSendCommand},
}

var otaEncodeCommand = &cli.Command{
	Name: "encode", Summary: "print a secured packet in hex, from its length on",
	Help: "With --iccid the counter is that card's next one, or the one given, and is used up. Without it nothing is recorded.",
	Example: "simperso ota encode --spi 1619 --key-version 1 --cipher 3des --kic @kic.txt --kid @kid.txt --tar B00011 --counter 1 " +
		"--script 00A4000C026F0700B0000009",
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		security := securityFlags(f)
		card := offlineFlags(f)
		tar := tarFlag(f, "the application's `TAR`, such as B00011")
		script := scriptFlag(f)
		guards := otaGuardFlags(f)
		asJSON := jsonFlag(f)
		return func(e *cli.Env) (err error) {
			to := tar.Need(&err)
			data := script.Need(&err)
			if err != nil {
				return err
			}
			sec, err := security(e, settings.Settings{})
			if err != nil {
				return err
			}
			guards(&sec)
			s, err := card(e, sec)
			if err != nil {
				return err
			}
			encoded, err := overair.Encode(s, sec, to, data)
			if err != nil {
				return err
			}
			if *asJSON {
				return cli.PrintJSON(e, encoded)
			}
			e.Printf("%x\n", []byte(encoded.Packet))
			return nil
		}
	},
}

var otaDecodeCommand = &cli.Command{
	Name: "decode", Args: "PACKET...", Summary: "check and show a secured packet or its receipt, given in hex",
	Help: `A receipt needs its command's --spi and --cipher, and must repeat --tar and --counter if they are given.
The exit status is 1 unless it tells of success.`,
	Example: "simperso ota decode --spi 1601 --kic @kic.txt --kid @kid.txt 027100000E0AB0001100000000010000019000",
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		security := securityFlags(f)
		card := offlineFlags(f)
		tar := tarFlag(f, "the `TAR` that a receipt must have")
		showSecrets := f.Bool("show-secrets", false, "show a script that may hold keys or PINs")
		asJSON := jsonFlag(f)
		return func(e *cli.Env) error {
			packet, err := hexfmt.Parse(strings.Join(e.Args, ""))
			if err != nil {
				return fmt.Errorf("the packet: %w", err)
			}
			to := tar.Optional(&err)
			if err != nil {
				return err
			}
			sec, err := security(e, settings.Settings{})
			if err != nil {
				return err
			}
			sec.ShowSecrets = *showSecrets
			s, err := card(e, sec)
			if err != nil {
				return err
			}
			opened, err := overair.Decode(s, sec, to, packet)
			if opened == nil {
				return err
			}
			return errors.Join(err, printGP(e, opened, *asJSON))
		}
	},
}

var otaSendCommand = &cli.Command{
	Name: "send", Args: "[FILE [RECORD] [FIELD=VALUE...]]", Summary: "hand secured packets to a card in a reader, and check their receipts",
	Help: `It takes a script, or settings as write does and a file's fields as set does. Those are read back over the air.
Keys, sequence numbers, PINs, the ICCID, the IMSI and the ISIM's files are left to write.`,
	Example: `simperso ota send --card pcsc:0 --store keys.db --name Lab --fplmn 262-01
simperso ota send --card pcsc:0 --keys delivery.csv --bearer ussd EF.PNN 1 full_name='Lab network'
simperso ota send --card pcsc:0 --keys delivery.csv --tar B00011 --script 00A4000C026F0700B0000009`,
	Setup: func(f *cli.Flags) func(*cli.Env) error {
		open := cardFlags(f, true)
		security := securityFlags(f)
		order := otaOrderFlags(f)
		guards := otaGuardFlags(f)
		asJSON := jsonFlag(f)
		return func(e *cli.Env) error {
			o, err := order(e)
			if err != nil {
				return err
			}
			sec, err := security(e, o.Settings)
			if err != nil {
				return err
			}
			guards(&sec)
			sec.ShowSecrets, _ = f.GetBool("show-secrets") // cardFlags has declared it
			for i := range o.Settings.Edits {
				o.Settings.Edits[i].WithStore = sec.Rows != nil
			}
			s, err := open(e)
			if err != nil {
				return err
			}
			report, err := overair.Send(s, sec, o)
			if err != nil && len(report.Packets) == 0 {
				return err
			}
			return errors.Join(err, printGP(e, report, *asJSON))
		}
	},
}

func otaOrderFlags(f *cli.Flags) func(*cli.Env) (overair.Order, error) {
	overlay := cli.SettingsFlags(f, 0)
	for _, field := range settings.Fields { // they are known only to be refused with a reason
		f.Lookup(field.Name).Hidden = field.Kind&(settings.Secret|settings.Key) != 0 || strings.HasPrefix(field.Name, "sqn") ||
			slices.Contains([]string{"iccid", "imsi", "op-on-card", "aram", "pin1-enabled", "ist", "impi", "impu", "ims-hdomain"}, field.Name)
	}
	whole := f.StringArray("value", nil, "the file's whole `VALUE`, in JSON or YAML, or @FILE")
	tar := tarFlag(f, "the application's `TAR` (default: B00011 for the USIM's files, B00010 in class A0, else B00000)")
	script := scriptFlag(f)
	dryRun := f.Bool("dry-run", false, "show the changes and the scripts; send no packet and use no counter")
	return func(e *cli.Env) (o overair.Order, err error) {
		o = overair.Order{Script: script.Or(nil, &err), TAR: tar.Optional(&err), DryRun: *dryRun}
		if err != nil {
			return o, err
		}
		if err := overlay(&o.Settings); err != nil {
			return o, err
		}
		if f.Changed("kic") != f.Changed("kid") && slices.ContainsFunc(e.Args, looksLikeKey) {
			return o, errors.New("a key stands without its flag: pass --kic KEY --kid KEY")
		}
		if len(e.Args) > 0 {
			edit, err := parseEdit(e.Args[1:], *whole)
			if err != nil {
				return o, err
			}
			o.Settings.Edits = []settings.FileEdit{{File: e.Args[0], Edit: edit}}
		} else if *whole != nil {
			return o, errors.New("--value needs a FILE")
		}
		if reflect.ValueOf(o.Settings).IsZero() == (o.Script == nil) {
			return o, errors.New("pass either --script, or settings such as --name or a file's fields")
		}
		return o, overair.CheckSettings(o.Settings)
	}
}

func looksLikeKey(word string) bool {
	_, err := hexOf(8, 16, 24, 32)(word)
	return err == nil || strings.HasPrefix(word, "env:") || strings.HasPrefix(word, "@")
}

// securityFlags declares how packets are secured, and returns what parses that and opens the store.
func securityFlags(f *cli.Flags) func(*cli.Env, settings.Settings) (overair.Security, error) {
	rows := newRowFlags(f)
	bearer := cli.Flag(f, "bearer", "what carries the packets: `sms|ussd` (default sms)", oneOf(ota.SMS, ota.USSD))
	spi := cli.Flag(f, "spi", "the security of the packet and of its receipt, in `HEX` (default 1619: all there is, with any higher counter)", parseSPI)
	version := cli.Flag(f, "key-version", "the key set's `NUMBER`, 0 to 15 (default 1)", number(0, subscriber.LastOTAVersion))
	cipher := cli.Flag(f, "cipher", "the keys' `ALGORITHM`: 3des, aes, des or des-ecb (default: their own where that is known, else 3des)", oneOf(overair.Ciphers...))
	kic := cli.Flag(f, "kic", "the ciphering `KEY`, in hex", hexOf(8, 16, 24, 32))
	kid := cli.Flag(f, "kid", "the checksum's `KEY`, in hex", hexOf(8, 16, 24, 32))
	shortCC := f.Bool("short-cc", false, "the AES checksum has 4 bytes, not 8")
	crc16 := f.Bool("crc16", false, "an RC is CRC-16, not CRC-32")
	counter := cli.Flag(f, "counter", "the packet's counter, in `HEX`", hexNumber(10))
	force := f.Bool("force-keys", false, "use the row's keys although the ledger says that the card has others")
	return func(e *cli.Env, wanted settings.Settings) (sec overair.Security, err error) {
		sec = overair.Security{
			Bearer: bearer.Or(ota.SMS, &err), SPI: spi.Or(ota.DefaultSPI, &err),
			KeyVersion: byte(version.Or(1, &err)), Cipher: cipher.Or("", &err), CRC16: *crc16,
			Keys:      ota.Keys{KIc: kic.Or(nil, &err), KID: kid.Or(nil, &err), ShortCC: *shortCC},
			ForceKeys: *force, Counting: overair.Counting{First: counter.Optional(&err)},
		}
		if err != nil {
			return sec, err
		}
		if err := rows.prepare(e, wanted); err != nil {
			return sec, err
		}
		if rows.used() {
			source := rows.source(wanted)
			sec.Rows = &source
		}
		return sec, nil
	}
}

func otaGuardFlags(f *cli.Flags) func(*overair.Security) {
	forceCounter := f.Bool("force-counter", false, "take a counter that is far ahead or near the end")
	noWayBack := f.Bool("no-way-back", false, "take a script or a setting that could lose the card")
	return func(sec *overair.Security) {
		sec.Force = *forceCounter
		sec.NoWayBack = *noWayBack
	}
}

// offlineFlags declares which card is meant where none is in a reader.
func offlineFlags(f *cli.Flags) func(*cli.Env, overair.Security) (*perso.Session, error) {
	iccid := cli.Flag(f, "iccid", "the card's number, in `DIGITS`, by which its keys and its counter are found", spelling.ParseICCID)
	return func(e *cli.Env, sec overair.Security) (s *perso.Session, err error) {
		if sec.Rows != nil && !iccid.Given() {
			return nil, errors.New("--store and --keys need the card's --iccid")
		}
		s = overair.Offline(iccid.Or("", &err), newLedger(e), func(text string) { e.Notef("%s", text) })
		return s, err
	}
}

func tarFlag(f *cli.Flags, usage string) cli.Value[ota.TAR] {
	return cli.Flag(f, "tar", usage, func(text string) (tar ota.TAR, err error) {
		b, err := hexfmt.ParseLen(text, len(tar))
		copy(tar[:], b)
		return tar, err
	})
}

func scriptFlag(f *cli.Flags) cli.Value[[]byte] {
	return cli.Flag(f, "script", "the commands, in `HEX`: end to end, or in the expanded format", func(text string) ([]byte, error) {
		script, err := hexfmt.Parse(text)
		if err == nil && len(script) == 0 {
			return nil, errors.New("expected commands in hex")
		}
		return script, err
	})
}

func parseSPI(text string) (spi ota.SPI, err error) {
	b, err := hexfmt.ParseLen(text, len(spi))
	copy(spi[:], b)
	if spi[0]&0xE0 != 0 || spi[1]&0xC0 != 0 || spi.Receipt() > ota.OnError {
		return spi, errors.New("it has bits that are reserved; the usual one is 1619")
	}
	return spi, err
}

func oneOf[T ~string](choices ...T) func(string) (T, error) {
	return func(text string) (T, error) {
		choice := T(strings.ToLower(text))
		if !slices.Contains(choices, choice) {
			return "", fmt.Errorf("expected one of %v", choices)
		}
		return choice, nil
	}
}
