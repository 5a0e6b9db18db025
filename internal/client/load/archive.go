package load

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"
)

const (
	zipMagic      = "PK\x03\x04"
	emptyZipMagic = "PK\x05\x06"
	zipEncrypted  = 1 // a bit of a member's flags

	// overMemory is how many times the server's memory a file may unpack to. Rows
	// can be smaller than their text, so the server has the last word below that.
	overMemory = 2
	// enoughToProject is how much must be unpacked before the whole size is estimated from it.
	enoughToProject = 16 << 20
	// listedMembers is the most names that a message gives.
	listedMembers = 10
)

// paperwork matches the names of what vendors pack beside a table.
var paperwork = regexp.MustCompile(`(?i)^(\.|(read_?me|licen[cs]e|copyright|copying|notice|eula|changelog|terms)([^a-z]|$))|\.(pdf|html?|md|rtf|docx?|md5|sha\d*|sig|asc)$`)

// findMember sets s.member if the data is a zip archive: to the member that is
// named, or else to the only table.
func (s *source) findMember(name string) error {
	magic, err := s.head(utf8Text, int64(len(zipMagic)))
	if err != nil {
		return err
	}
	if string(magic) != zipMagic && string(magic) != emptyZipMagic {
		if name != "" {
			return errors.New("--member is for zip archives, and the file is none")
		}
		return nil
	}

	archive, err := zip.NewReader(s.data, s.data.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // no name is used as a path
		return fmt.Errorf("cannot read the zip archive, which may be cut short or damaged: %w", err)
	}
	member, err := chooseMember(archive.File, name)
	if err != nil {
		return err
	}
	if member.Flags&zipEncrypted != 0 {
		return fmt.Errorf("the archive's %q is encrypted; unpack it first", member.Name)
	}
	s.member = member
	return s.checkSize(float64(member.UncompressedSize64))
}

// chooseMember returns the file with the given name, which may leave out its
// folders. Without a name it returns the one file that may be a table.
func chooseMember(all []*zip.File, name string) (*zip.File, error) {
	files := filter(all, func(f *zip.File) bool { return !f.FileInfo().IsDir() && !strings.HasPrefix(f.Name, "__MACOSX/") })
	if len(files) == 0 {
		return nil, errors.New("the zip archive is empty")
	}
	if slices.ContainsFunc(files, func(f *zip.File) bool { return f.Name == "[Content_Types].xml" || f.Name == "content.xml" }) {
		return nil, errors.New("the file is a spreadsheet; save it as CSV")
	}

	if name != "" {
		named := filter(files, func(f *zip.File) bool { return f.Name == name })
		if len(named) == 0 {
			named = filter(files, func(f *zip.File) bool { return path.Base(f.Name) == name })
		}
		if len(named) != 1 {
			return nil, fmt.Errorf("the archive has %s named %q; pass %s", counted(len(named), "member"), name, memberFlags(files))
		}
		return named[0], nil
	}

	tables := filter(files, func(f *zip.File) bool { return !paperwork.MatchString(path.Base(f.Name)) })
	switch len(tables) {
	case 0:
		return nil, fmt.Errorf("the archive seems to hold no table; if it does, pass %s", memberFlags(files))
	case 1:
		return tables[0], nil
	}
	return nil, fmt.Errorf("the archive holds %d files that may be the table; pass %s", len(tables), memberFlags(tables))
}

// memberFlags lists the flags that would choose each of the files.
func memberFlags(files []*zip.File) string {
	var flags []string
	for _, f := range files[:min(len(files), listedMembers)] {
		flags = append(flags, "--member "+shellWord(f.Name))
	}
	if more := len(files) - len(flags); more > 0 {
		flags = append(flags, fmt.Sprint("one of ", more, " more"))
	}
	return strings.Join(flags, " or ")
}

// filter returns a new slice of the items for which keep is true.
func filter[T any](items []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !keep(item) })
}

// checkSize refuses data that unpacks to far more than the server can hold.
func (s *source) checkSize(unpacked float64) error {
	if s.memory == 0 || unpacked <= overMemory*float64(s.memory) {
		return nil
	}
	return fmt.Errorf("the file unpacks to about %.0f MB, far more than the server's %d MB of memory", unpacked/(1<<20), s.memory>>20)
}

// An unpacker explains the errors of a decompressor.
type unpacker struct {
	in io.Reader
	// packed is set for gzip, which does not declare its size. That is estimated
	// from how much of packed the bytes so far have taken.
	packed *meter
	done   int64
}

func (u *unpacker) Read(p []byte) (int, error) {
	n, err := u.in.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		return n, unpackingError(err)
	}
	u.done += int64(n)
	if u.packed != nil && u.done > enoughToProject {
		share := float64(u.packed.done) / float64(u.packed.total)
		if err := u.packed.checkSize(float64(u.done) / share); err != nil {
			return 0, err
		}
	}
	return n, err
}

func unpackingError(err error) error {
	if errors.Is(err, zip.ErrAlgorithm) {
		return errors.New("the archive is compressed by another method than deflate; pipe the table in: unzip -p FILE MEMBER | dilidb load --table NAME")
	}
	return fmt.Errorf("cannot unpack the file, which may be cut short or damaged: %w", err)
}
