#include "lib/greet.h"

int main(void)
{
    greet("SFS");
    return 0;
}
