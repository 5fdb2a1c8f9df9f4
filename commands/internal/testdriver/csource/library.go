package csource

// A LibraryFunction says what one of the C library's functions does with memory. It counts arguments from 1, and has 0 for none.
type LibraryFunction struct {
	Effect Effect
	// Strings has the arguments that it reads as strings.
	Strings []int
	// Source is the argument that it copies from. Sizes has those whose product is the count of bytes.
	Source int
	Sizes  []int
}

// An Effect is what a [LibraryFunction] does.
type Effect uint8

// The effects. Those from Fills on are about what the first argument points to.
const (
	Reads     Effect = iota
	Allocates        // returns new memory that has no value yet
	Creates          // returns new memory with a value
	Opens
	Closes
	Frees
	Locks
	Unlocks
	Fills
	Appends
)

// Stores reports whether the function writes where its first argument points.
func (f LibraryFunction) Stores() bool { return f.Effect >= Fills }

// Library describes the functions that drivers use. Any other only reads its arguments, as far as sfsh knows.
func Library(name string) LibraryFunction {
	switch name {
	case "memcpy", "memmove":
		return LibraryFunction{Effect: Fills, Source: 2, Sizes: []int{3}}
	case "memset":
		return LibraryFunction{Effect: Fills, Sizes: []int{3}}
	case "bzero":
		return LibraryFunction{Effect: Fills, Sizes: []int{2}}
	case "strcpy", "stpcpy":
		return LibraryFunction{Effect: Fills, Strings: []int{2}, Source: 2}
	case "strncpy":
		return LibraryFunction{Effect: Fills, Strings: []int{2}, Source: 2, Sizes: []int{3}}
	case "strcat", "strncat":
		return LibraryFunction{Effect: Appends, Strings: []int{1, 2}, Source: 2}
	case "snprintf":
		return LibraryFunction{Effect: Fills, Sizes: []int{2}}
	case "strcmp", "strncmp", "strcasecmp", "strncasecmp", "memcmp", "strstr":
		return LibraryFunction{Strings: []int{1, 2}}
	case "strlen", "strnlen", "strchr", "strrchr", "strcspn", "strspn", "strtok", "strtok_r":
		return LibraryFunction{Strings: []int{1}}
	case "malloc":
		return LibraryFunction{Effect: Allocates, Sizes: []int{1}}
	case "calloc":
		return LibraryFunction{Effect: Creates, Sizes: []int{1, 2}}
	case "realloc":
		return LibraryFunction{Effect: Creates, Source: 1, Sizes: []int{2}}
	case "strdup", "strndup":
		return LibraryFunction{Effect: Creates, Strings: []int{1}, Source: 1}
	case "free":
		return LibraryFunction{Effect: Frees}
	case "open", "fopen", "opendir":
		return LibraryFunction{Effect: Opens, Strings: []int{1}}
	case "close", "fclose", "closedir":
		return LibraryFunction{Effect: Closes}
	case "pthread_mutex_lock", "pthread_rwlock_wrlock", "pthread_spin_lock", "sem_wait":
		return LibraryFunction{Effect: Locks}
	case "pthread_mutex_unlock", "pthread_rwlock_unlock", "pthread_spin_unlock", "sem_post":
		return LibraryFunction{Effect: Unlocks}
	}
	return LibraryFunction{}
}
