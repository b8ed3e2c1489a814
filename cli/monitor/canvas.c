#include "cli/monitor/canvas.h"

#include <langinfo.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#include "config/params.h"
#include "config/text.h"

#define EIGHTHS 8
#define ESCAPE_MS 200

struct glyphs {
    const wchar_t *others; /* by enum glyph */
    const wchar_t *across; /* from no eighth of a cell to all eight */
    const wchar_t *upward;
};

static const struct glyphs unicode = {L"─┃┈", L" ▏▎▍▌▋▊▉█", L" ▁▂▃▄▅▆▇█"};
static const struct glyphs ascii = {L"-|.", L"    #####", L" __ooo###"};

/* The fonts of the Linux console have only halves. */
static const struct glyphs console = {L"─│·", L"  ▌▌▌▌███", L" __▄▄▄███"};

static const struct glyphs *glyphs;
static bool is_utf8;
static SCREEN *screen;
static WINDOW *keyboard; /* a pad, as reading from any other window also draws it */
static attr_t inks[] = {[INK_FAINT] = A_DIM, [INK_STRONG] = A_BOLD, [INK_BANNER] = A_REVERSE};

static void mix_inks(void)
{
    static const short colours[] = {[INK_IN] = COLOR_CYAN,
                                    [INK_GOOD] = COLOR_GREEN,
                                    [INK_CUT] = COLOR_YELLOW,
                                    [INK_ALARM] = COLOR_RED};
    const char *no_colour = getenv("NO_COLOR");
    if ((no_colour && *no_colour) || !has_colors() || start_color() == ERR) {
        return;
    }
    const short background = use_default_colors() == OK ? -1 : COLOR_BLACK;
    for (int ink = INK_IN; ink <= INK_ALARM; ink++) {
        init_pair((short)ink, colours[ink], background);
        inks[ink] = COLOR_PAIR(ink);
    }
}

bool canvas_open(void)
{
    screen = newterm(NULL, stdout, stdin);
    if (!screen) {
        return false;
    }
    if (!tigetstr("cup")) {
        canvas_close();
        return false;
    }
    is_utf8 = strcmp(nl_langinfo(CODESET), "UTF-8") == 0;
    const bool is_plain = !is_utf8 || strncmp(termname(), "vt", 2) == 0;
    glyphs = is_plain ? &ascii : strcmp(termname(), "linux") == 0 ? &console : &unicode;
    mix_inks();
    cbreak();
    noecho();
    keyboard = newpad(1, 1);
    keypad(keyboard, true);
    nodelay(keyboard, true);
    set_escdelay(ESCAPE_MS);
    curs_set(0);
    return true;
}

void canvas_close(void)
{
    endwin();
    delscreen(screen);
}

int canvas_key(void)
{
    return wgetch(keyboard);
}

/* ncurses 6.4 reads outside its lines when there is just one column. */
void canvas_show(void)
{
    if (COLS > 1) {
        refresh();
    }
}

struct span canvas_part(struct span span, int skip, int width)
{
    const int left = span.width - skip;
    return (struct span){span.y, span.x + skip, left < width ? left : width};
}

static void put(int y, int x, enum ink ink, wchar_t character)
{
    if (move(y, x) == OK) {
        attr_set(inks[ink] & ~A_COLOR, (short)PAIR_NUMBER(inks[ink]), NULL);
        addnwstr(&character, 1);
    }
}

/* Steps over one character of valid UTF-8. One that the terminal cannot show becomes '?'. */
static wchar_t take_character(const char **text)
{
    wchar_t character = (unsigned char)**text;
    if (character > 0x7f && (!is_utf8 || mbtowc(&character, *text, MB_CUR_MAX) < 0)) {
        character = L'?';
    }
    do {
        ++*text;
    } while ((**text & 0xc0) == 0x80);
    return wcwidth(character) < 0 ? L'?' : character;
}

struct span canvas_text(struct span span, enum ink ink, const char *format, ...)
{
    char text[EK_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    ek_text_copy_clean(text, sizeof text, text);

    for (const char *at = text; *at;) {
        const bool is_first = at == text;
        const wchar_t character = take_character(&at);
        const int width = wcwidth(character);
        if (width > span.width || span.x + width >= COLS + (width > 0)) {
            span.width = 0;
            break;
        }
        /* An accent joins the character before it, which must be of the same text. */
        if (width > 0 || !is_first) {
            put(span.y, span.x, ink, character);
        }
        span = canvas_part(span, width, span.width);
    }
    return span;
}

void canvas_fill(struct span span, enum ink ink, enum glyph glyph)
{
    for (int i = 0; i < span.width; i++) {
        put(span.y, span.x + i, ink, glyphs->others[glyph]);
    }
}

static void put_share(int y, int x, enum ink ink, const wchar_t *steps, float share)
{
    const long eighths = share > 0 ? lroundf(fminf(share, 1) * EIGHTHS) : 0;
    if (steps[eighths] != L' ') {
        put(y, x, ink, steps[eighths]);
    }
}

void canvas_bar(struct span span, enum ink ink, float share)
{
    for (int i = 0; i < span.width; i++) {
        put_share(span.y, span.x + i, ink, glyphs->across, share * (float)span.width - (float)i);
    }
}

void canvas_column(int y, int x, enum ink ink, float share)
{
    put_share(y, x, ink, glyphs->upward, share);
}
