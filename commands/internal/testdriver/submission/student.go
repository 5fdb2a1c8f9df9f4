package submission

import (
	"cmp"
	"regexp"
	"sync"
)

// A Student is who a learning platform says has handed something in. What the name does not tell is "".
type Student struct {
	Name, ID string
	Late     Lateness
}

// Lateness tells whether work came after the deadline.
type Lateness string

// The answers. Only Canvas gives one.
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
		if i := pattern.SubexpIndex("late"); i >= 0 && match[i] != "" {
			s.Late = Late
		} else if i >= 0 {
			s.Late = OnTime
		}
		return s, match[pattern.SubexpIndex("file")]
	}
	return Student{}, ""
}

func isPlatformName(entry string) bool {
	s, _ := parseName(entry)
	return s.ID != ""
}

// nameStudent gives an entry's rows the student in its name. A folder like os_2024_25_class
// only looks as if Canvas had named it, so that does not count around a class.
func (e entry) nameStudent(isAlone bool) {
	student, _ := parseName(e.base())
	drivers := len(driversOf(e.found))
	isClass := countStudents(e.found) > 1 || drivers > maxTries || isAlone && drivers > 1
	if student.ID == "" || student.Late != "" && isClass {
		return
	}
	for i := range e.found {
		e.found[i].Student = student
		e.found[i].owner = cmp.Or(student.Name, "the student") + " with ID " + student.ID
	}
}

func countStudents(rows []Submission) int {
	ids := map[string]bool{}
	for _, s := range rows {
		if s.Student.ID != "" {
			ids[s.Student.ID] = true
		}
	}
	return len(ids)
}
