/* What the driver's options do not use stays in the arguments, and sfsh checks that libfuse would know it. */

/* Does the work of asprintf, which is slow at its first use under the sanitizer. */
static char *join(const char *first, const char *second)
{
    char *both = malloc(strlen(first) + strlen(second) + 1);
    return strcat(strcpy(both, first), second);
}

int fuse_opt_insert_arg(struct fuse_args *args, int at, const char *arg)
{
    char **words = calloc(args->argc + 2, sizeof *words);
    for (int i = 0; i < args->argc; i++)
        words[i + (i >= at)] = args->allocated ? args->argv[i] : strdup(args->argv[i]);
    words[at] = strdup(arg);
    if (args->allocated)
        free(args->argv);
    *args = (struct fuse_args){args->argc + 1, words, 1};
    return 0;
}

int fuse_opt_add_arg(struct fuse_args *args, const char *arg) { return fuse_opt_insert_arg(args, args->argc, arg); }

/* The course runs -h under the leak check, so the arguments must leak exactly when libfuse's do. */
void fuse_opt_free_args(struct fuse_args *args)
{
    if (args && args->allocated) {
        for (int i = 0; i < args->argc; i++)
            free(args->argv[i]);
        free(args->argv);
    }
    if (args)
        *args = (struct fuse_args){0};
}

int fuse_opt_add_opt(char **options, const char *option)
{
    return asprintf(options, "%s%s%s", *options ? *options : "", *options ? "," : "", option) < 0 ? -1 : 0;
}

int fuse_opt_add_opt_escaped(char **options, const char *option) { return fuse_opt_add_opt(options, option); }

/* Returns where the value starts in arg, if arg fits a template such as "-b", "-i %s" or "--img=%s". Otherwise it returns NULL. */
static const char *value_of(const char *template, const char *arg)
{
    size_t stem = strcspn(template, "= ");
    int takes_value = template[stem] && (template[stem + 1] == '%' || !template[stem + 1]);
    if (!takes_value)
        return strcmp(template, arg) == 0 ? "" : NULL;
    stem += template[stem] == '=';
    return strncmp(template, arg, stem) == 0 ? arg + stem : NULL;
}

int fuse_opt_match(const struct fuse_opt options[], const char *arg)
{
    while (options->templ && !value_of(options->templ, arg))
        options++;
    return options->templ != NULL;
}

static void store_option(const struct fuse_opt *option, void *field, const char *value)
{
    const char *format = strchr(option->templ, '%');
    if (!format)
        *(int *)field = option->value;
    else if (format[1] == 's')
        *(char **)field = strdup(value);
    else
        sscanf(value, format, field);
}

/* Offers an argument to the driver's own function, and keeps it unless that has used it. */
static int offer_option(struct fuse_args *kept, void *data, const char *arg, int key, fuse_opt_proc_t process)
{
    int keep = key != FUSE_OPT_KEY_DISCARD;
    if (process && keep && key != FUSE_OPT_KEY_KEEP)
        keep = process(data, arg, key, kept);
    return keep > 0 ? fuse_opt_add_arg(kept, arg) : keep;
}

int fuse_opt_parse(struct fuse_args *args, void *data, const struct fuse_opt options[], fuse_opt_proc_t process)
{
    struct fuse_args kept = {0};
    if (!args || args->argc == 0)
        return 0;
    fuse_opt_add_arg(&kept, args->argv[0]);
    for (int i = 1; i < args->argc; i++) {
        char *arg = args->argv[i];
        int known = 0;
        for (const struct fuse_opt *o = options; o && o->templ && arg[0] == '-'; o++) {
            const char *value = value_of(o->templ, arg);
            if (!value)
                continue;
            known = 1;
            if (strchr(o->templ, ' ') && !*value) { /* the next argument is the value */
                if (++i == args->argc)
                    return -1;
                value = args->argv[i];
                arg = join(arg, value);
            }
            if (o->offset != -1U)
                store_option(o, (char *)data + o->offset, value);
            else if (offer_option(&kept, data, arg, o->value, process) < 0)
                return -1;
        }
        if (!known && offer_option(&kept, data, arg, arg[0] == '-' ? FUSE_OPT_KEY_OPT : FUSE_OPT_KEY_NONOPT, process) < 0)
            return -1;
    }
    fuse_opt_free_args(args);
    *args = kept;
    return 0;
}
