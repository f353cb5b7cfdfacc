// Package cap reads Java Card packages, from CAP files and from load files (.ijc), and codes
// the parameters with which their applets are installed.
package cap

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strings"

	"simkit/internal/content/gp"
)

// The limits of a file. A component states its size in two bytes, so nothing unpacks to more than 1 MiB.
const (
	MaxFile    = 16 << 20
	MaxEntries = 4096
)

// A component is a part of a package (Java Card Virtual Machine Specification, 6.1).
type component struct {
	name     string
	tag      byte
	optional bool
}

// components are in the order in which a card takes them. It needs neither Descriptor nor Debug.
var components = []component{
	{"Header", 1, false}, {"Directory", 2, false}, {"Import", 4, false}, {"Applet", 3, true}, {"Class", 6, false},
	{"Method", 7, false}, {"StaticField", 8, false}, {"Export", 10, true}, {"ConstantPool", 5, false}, {"RefLocation", 9, false},
}

// A Package is what LOAD sends, and what that says of itself.
type Package struct {
	gp.LoadFile
	Code []byte
}

// Read reads a file of either kind.
func Read(name string) (Package, error) {
	f, err := os.Open(name)
	if err != nil {
		return Package{}, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, MaxFile+1))
	if err != nil {
		return Package{}, err
	}
	p, err := Parse(data)
	if err != nil {
		return p, fmt.Errorf("%s: %w", name, err)
	}
	return p, nil
}

// Parse tells the kind by the contents.
func Parse(data []byte) (p Package, err error) {
	switch {
	case len(data) > MaxFile:
		return p, fmt.Errorf("the file is larger than the limit of %d MiB", MaxFile>>20)
	case bytes.HasPrefix(data, []byte("PK")):
		p.Code, err = join(data)
	case len(data) > 7 && bytes.HasPrefix(data[3:], []byte{0xDE, 0xCA, 0xFF, 0xED}):
		p.Code = data
		err = checkWhole(data)
	default:
		err = errors.New("this is neither a CAP file, which is a zip archive, nor a load file (.ijc); pass what the Java Card converter made")
	}
	if err != nil {
		return p, err
	}
	const flags, extended = 9, 0x08
	if len(p.Code) > flags && p.Code[flags]&extended != 0 {
		return p, errors.New("the package has the extended format of Java Card 3.1; convert it to the compact one")
	}
	p.LoadFile, err = gp.ParseLoadFile(p.Code)
	return p, err
}

func size(component []byte) int { return 3 + int(binary.BigEndian.Uint16(component[1:])) }

// checkWhole notices a load file that is cut between two components.
func checkWhole(code []byte) error {
	var tags []byte
	for len(code) > 0 {
		if len(code) < 3 || len(code) < size(code) {
			return errors.New("the load file is cut short; get it again")
		}
		tags = append(tags, code[0])
		code = code[size(code):]
	}
	for _, c := range components {
		if !c.optional && !slices.Contains(tags, c.tag) {
			return fmt.Errorf("the load file has no component %s; get it again", c.name)
		}
	}
	return nil
}

func join(data []byte) (code []byte, err error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("the archive is damaged or cut short (%w); get it again", err)
	}
	if len(archive.File) > MaxEntries {
		return nil, fmt.Errorf("the archive has more than the limit of %d entries", MaxEntries)
	}
	for _, c := range components {
		files := slices.DeleteFunc(slices.Clone(archive.File), func(f *zip.File) bool { return !c.isIn(f) })
		switch {
		case len(files) > 1:
			return nil, fmt.Errorf("the archive has %s.cap %d times; pass a CAP file of one package", c.name, len(files))
		case len(files) == 0 && c.optional:
			continue
		case len(files) == 0:
			return nil, fmt.Errorf("the archive has no javacard/%s.cap; pass the CAP file that the Java Card converter made, not a JAR", c.name)
		}
		part, err := c.unpack(files[0])
		if err != nil {
			return nil, fmt.Errorf("%s.cap: %w; get the file again", c.name, err)
		}
		code = append(code, part...)
	}
	return code, nil
}

// isIn takes the backslashes that some converters write on Windows.
func (c component) isIn(f *zip.File) bool {
	dir, name := path.Split(strings.ReplaceAll(f.Name, `\`, "/"))
	return strings.EqualFold(name, c.name+".cap") && strings.EqualFold(path.Base(dir), "javacard")
}

func (c component) unpack(f *zip.File) ([]byte, error) {
	const longest = 3 + 0xFFFF
	r, err := f.Open()
	if err != nil {
		return nil, err
	}
	defer r.Close()
	part, err := io.ReadAll(io.LimitReader(r, longest+1))
	switch {
	case err != nil:
		return nil, err
	case len(part) > longest:
		return nil, errors.New("it unpacks to more than the 64 KiB that a component can have")
	case len(part) < 3 || part[0] != c.tag || size(part) != len(part):
		return nil, errors.New("its tag or its size is wrong")
	}
	return part, nil
}
