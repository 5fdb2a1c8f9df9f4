package editor

import (
	"testing"
	"time"

	"github.com/creack/pty"
)

func TestUnreadNoticesOtherInput(t *testing.T) {
	for _, early := range []string{"", "x\r"} {
		keyboard, tty, err := pty.Open()
		if err != nil {
			t.Fatal(err)
		}
		fd := int(tty.Fd())
		if _, _ = keyboard.WriteString(early); early != "" && !waitForInput(fd, time.Minute) {
			t.Fatal("the keys did not arrive")
		}
		worked := unread(fd, []byte("one\rtwo\x04\x04tail"))
		if early == "" && !waitForInput(fd, 0) {
			t.Skip("this terminal takes no input back")
		}
		if worked != (early == "") {
			t.Errorf("after %q: %v", early, worked)
		}
		_, _ = keyboard.Close(), tty.Close()
	}
}
