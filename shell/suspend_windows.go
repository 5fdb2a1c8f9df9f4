package shell

// suspend does nothing: Windows has no job control.
func (*editor) suspend() {}
