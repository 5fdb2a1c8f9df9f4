package submission

import (
	"cmp"
	"path/filepath"
	"regexp"
	"sync"
)

// A Student is who a learning platform says has handed something in. A field is "" if the name does not give it.
type Student struct {
	Name, ID string
	Late     Lateness
}

// Lateness tells whether work came after the deadline.
type Lateness string

// Only Canvas tells whether work is late.
const (
	Late   Lateness = "yes"
	OnTime Lateness = "no"
)

// platformPatterns match the names in an export: Moodle's, Canvas's when it grades anonymously, and Canvas's otherwise.
var platformPatterns = sync.OnceValue(func() []*regexp.Regexp {
	const upload = `_(?:\d+_(?P<file>.+)|(?:text|link)\.html)$`
	return []*regexp.Regexp{
		regexp.MustCompile(`(?s)^(?P<name>.*?)_(?P<id>\d+)_assignsubmission_[a-z]+(?:_(?P<file>.*))?$`),
		regexp.MustCompile(`(?s)^(?P<late>LATE_)?anon_(?P<id>[[:alnum:]]{5,}|[[:lower:][:digit:]]+)` + upload),
		regexp.MustCompile(`(?s)^(?P<name>[^A-Z ]*?)_(?P<late>LATE_)?(?P<id>\d+)` + upload),
	}
})

// parseName returns the student in the name of an export's entry, and the name of the file that was uploaded.
func parseName(entry string) (s Student, file string) {
	for _, pattern := range platformPatterns() {
		match := pattern.FindStringSubmatch(entry)
		if match == nil {
			continue
		}
		s.ID = match[pattern.SubexpIndex("id")]
		if i := pattern.SubexpIndex("name"); i >= 0 {
			s.Name = match[i]
		}
		if i := pattern.SubexpIndex("late"); i >= 0 {
			s.Late = OnTime
			if match[i] != "" {
				s.Late = Late
			}
		}
		return s, match[pattern.SubexpIndex("file")]
	}
	return Student{}, ""
}

// isFromCanvas reports whether the name was in Canvas's form, rather than in Moodle's.
func (s Student) isFromCanvas() bool { return s.Late != "" }

func isPlatformName(entry string) bool {
	s, _ := parseName(entry)
	return s.ID != ""
}

// repeatSuffix matches what Canvas adds to a file name that the student has used before: a number or a UUID.
var repeatSuffix = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`-(\d+|[[:xdigit:]]{8}(-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12})(\.\w+)?$`)
})

// uploadedName returns the name that a file had on the student's computer.
func uploadedName(s Submission) string {
	student, file := parseName(filepath.Base(s.Name))
	if student.isFromCanvas() {
		file = repeatSuffix().ReplaceAllString(file, "$3")
	}
	return cmp.Or(file, filepath.Base(s.Name))
}

// nameStudent gives an entry's rows to the student in its name, if it has a platform's name. isAlone says that it has no siblings.
// Canvas's form is loose enough to match a class's folder, such as os_2024_25_class. So it does not count for an entry that looks like a class.
func (e entry) nameStudent(isAlone bool) {
	student, _ := parseName(e.base())
	looksLikeClass := !e.couldBeOneStudent() || isAlone && len(driversOf(e.rows)) > 1
	if student.ID == "" || student.isFromCanvas() && looksLikeClass {
		return
	}
	for i := range e.rows {
		e.rows[i].Student = student
		e.rows[i].owner = cmp.Or(student.Name, "the student") + " with ID " + student.ID
	}
}

// couldBeOneStudent reports whether an entry has few drivers, and at most one platform ID.
func (e entry) couldBeOneStudent() bool {
	ids := map[string]bool{}
	for _, s := range e.rows {
		if s.Student.ID != "" {
			ids[s.Student.ID] = true
		}
	}
	return len(ids) <= 1 && len(driversOf(e.rows)) <= maxDriversPerStudent
}

// ownUnnamedRows makes an entry the owner of those of its rows that no platform has named.
func (e entry) ownUnnamedRows() {
	for i, s := range e.rows {
		if s.Student.ID == "" {
			e.rows[i].owner = e.name
		}
	}
}
