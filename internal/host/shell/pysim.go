package shell

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"simkit/internal/base/secret"
	"simkit/internal/base/yamlfile"
)

// A pySimCommand is one of pySim-shell's. It works on the selected file.
type pySimCommand struct {
	// usage has the name, and the arguments that are no options.
	usage string
	// setup declares the options, and returns what runs the command.
	setup func(*Shell, *pflag.FlagSet) action
}

type action func(args []string) error

func plain(run func(*Shell, []string) error) func(*Shell, *pflag.FlagSet) action {
	return func(s *Shell, _ *pflag.FlagSet) action {
		return func(args []string) error { return run(s, args) }
	}
}

var pySimCommands = slices.Concat([]pySimCommand{
	{"verify_adm [KEY]", (*Shell).verifyADM},
	{"verify_chv [PIN]", (*Shell).verifyCHV},
	{"read_binary", (*Shell).readBinary},
	{"read_record RECORD", (*Shell).readRecord},
	{"read_records", plain((*Shell).readRecords)},
	{"read_binary_decoded", readDecoded(false)},
	{"read_record_decoded RECORD", readDecoded(true)},
	{"read_records_decoded", readDecoded(true)},
	{"update_binary HEX...", (*Shell).updateBinary},
	{"update_record RECORD HEX...", plain((*Shell).updateRecord)},
	{"update_binary_decoded JSON", plain((*Shell).updateBinaryDecoded)},
	{"update_record_decoded RECORD JSON", plain((*Shell).updateRecordDecoded)},
	{"retrieve_tags", plain((*Shell).retrieveTags)},
	{"retrieve_data TAG", plain((*Shell).retrieveData)},
	{"set_data TAG [HEX]", plain((*Shell).setData)},
	{"delete_data TAG", plain((*Shell).deleteData)},
	{"delete_all", plain((*Shell).deleteAll)},
	{"activate_file FILE", plain((*Shell).activateFile)},
	{"deactivate_file", plain((*Shell).deactivateFile)},
}, serviceCommands())

func (c pySimCommand) name() string { return strings.Fields(c.usage)[0] }

func pySimNames() (names []string) {
	for _, c := range pySimCommands {
		names = append(names, c.name())
	}
	return names
}

// runPySim runs a line that starts with none of the shell's own commands.
func (s *Shell) runPySim(words []string) error {
	i := slices.Index(pySimNames(), words[0])
	if i < 0 {
		return unknown(words[0])
	}
	c := pySimCommands[i]
	s.pySim = true
	options := pflag.NewFlagSet(c.name(), pflag.ContinueOnError)
	options.SetOutput(io.Discard)
	run := c.setup(s, options)
	err := options.ParseAll(unquoted(words[1:]), func(option *pflag.Flag, text string) error {
		if option.Changed {
			return errors.New("it is given twice")
		}
		return options.Set(option.Name, leadingZeros.ReplaceAllString(text, "$1"))
	})
	if err != nil || !takes(c.usage, options.NArg()) {
		return errors.New("usage: " + c.usage + listOptions(options)) // pflag's error may quote a key
	}
	return run(options.Args())
}

// pflag would read 010 as octal.
var leadingZeros = regexp.MustCompile(`^0+(\d+)$`)

func listOptions(options *pflag.FlagSet) (list string) {
	options.VisitAll(func(f *pflag.Flag) {
		list += " [" + strings.TrimSpace("--"+f.Name+" "+f.Usage) + "]"
	})
	return list
}

func unquoted(words []string) (bare []string) {
	for _, word := range words {
		if last := len(word) - 1; last > 0 && word[0] == word[last] && strings.ContainsRune(`"'`, rune(word[0])) {
			word = word[1:last]
		}
		bare = append(bare, word)
	}
	return bare
}

// substitutes say what to do in place of pySim-shell's other commands. A name that ends in _ is a prefix.
var substitutes = []struct{ names, advice string }{
	{"dir desc", "use ls, or select"},
	{"export fsdump", "use simperso dump"},
	{"cardinfo status", "use simperso info"},
	{"decode_hex", "use get, which decodes the file"},
	{"edit_binary_decoded edit_record_decoded", "use edit"},
	{"change_chv unblock_chv enable_chv disable_chv", "use simperso write with --pin1, --pin2, --puk1, --puk2 or --pin1-enabled"},
	{"update_imsi_plmn", "use simperso write --imsi"},
	{"authenticate", "use simperso auth"},
	{"ust_service_check ist_service_check", "use simperso validate"},
	{"bulk_script", "use simperso batch, or run the shell once for each card"},
	{"run_script", "put that script's lines in its place"},
	{"equip", "use reset"},
	{"eof exit", "use quit"},
	{"aram_", "use simperso aram list, add or delete, and take the aram_ lines out of this script"},
	{
		"create_ef create_df delete_file resize_ef terminate_ open_channel close_channel switch_channel suspend_uicc " +
			"resume_uicc envelope envelope_sms terminal_profile get_identity get_data",
		"send its command with apdu",
	},
	{"establish_ release_scp put_key delete_key store_data get_status set_status install_ delete_card_content", "simkit has no GlobalPlatform commands; use pySim-shell"},
}

func unknown(name string) error {
	matches := func(known string) bool {
		return name == known || strings.HasSuffix(known, "_") && strings.HasPrefix(name, known)
	}
	for _, s := range substitutes {
		if slices.ContainsFunc(strings.Fields(s.names), matches) {
			return fmt.Errorf("pySim-shell's %s is not a command here: %s", name, s.advice)
		}
	}
	return errors.New("unknown command: help lists them")
}

func (s *Shell) echo(args []string) error {
	fmt.Fprintln(s.Out, strings.Join(unquoted(args), " "))
	return nil
}

// echoLine shows a command before it runs, but not the key or the bytes that it may carry.
func (s *Shell) echoLine(words []string) {
	line := secret.Mask(strings.Join(words, " "))
	harmless := slices.Contains([]string{"select", "echo", "activate_file"}, words[0]) || strings.Contains(words[0], "_service_")
	if len(words) > 1 && !harmless {
		line = words[0] + " ..."
	}
	fmt.Fprintln(s.Out, s.Prompt()+line)
}

// idleSettings are pySim-shell's that change nothing here, each with what does.
var idleSettings = map[string]string{
	"apdu_trace": "; pass --trace", "json_pretty_print": "; pass --oneline to a command",
	"debug": "", "numeric_path": "", "quiet": "", "timing": "",
}

// isSetting tells pySim-shell's "set NAME VALUE" from the shell's own set.
func isSetting(args []string) bool {
	if len(args) != 2 {
		return false
	}
	_, idle := idleSettings[args[0]]
	return idle || args[0] == "echo" || args[0] == "conserve_write"
}

func (s *Shell) setSetting(name, text string) error {
	on, err := yamlfile.ParseBool(text)
	if err != nil {
		return err
	}
	s.pySim = true
	switch name {
	case "echo":
		s.echoing = on
	case "conserve_write":
		s.rewriting = !on
	default:
		s.note("set " + name + " has no effect here" + idleSettings[name])
	}
	return nil
}
