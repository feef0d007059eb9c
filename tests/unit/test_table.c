#include "base/text/number.h"
#include "input/table/date.h"
#include "input/table/table.h"
#include "support.h"

#include <string.h>
#include <time.h>

typedef void (*describer)(epi_buffer *out, const epi_table *table, const char *argument);

/* "time:value" for the column "new_cases", in order of time. */
static void describe_series(epi_buffer *out, const epi_table *table, const char *start) {
    int column = epi_table_require_column(out->arena, table, "new_cases");
    double *values = epi_table_column(out->arena, table, column, 0);
    int clock = epi_table_find_column(out->arena, table, "t");
    epi_timeline line = epi_table_timeline(out->arena, table, clock < 0 ? 0 : clock, start);
    for (int i = 0; i < line.count; i++) {
        epi_append_format(out, "%s%.9g:%.9g", i ? " " : "", line.times[i], values[line.rows[i]]);
    }
}

static void describe_counts(epi_buffer *out, const epi_table *table, const char *unused) {
    (void)unused;
    for (int row = 0; row < (int)epi_table_rows(table); row++) {
        const char *decimal;
        epi_table_number(out->arena, table, row, (int)epi_table_columns(table) - 1,
                         EPI_CELLS_COUNTS | EPI_CELLS_REQUIRED, &decimal);
        epi_append_format(out, "%s%s", row ? " " : "", decimal);
    }
}

static void describe_matrix(epi_buffer *out, const epi_table *table, const char *unused) {
    (void)unused;
    epi_table_matrix m = epi_table_find_matrix(out->arena, table, 2, 2);
    for (int i = 0; i < 4; i++) {
        epi_append_format(out, "%g ",
                          epi_table_number(out->arena, table, m.first_row + i / 2,
                                           m.first_column + i % 2, EPI_CELLS_REQUIRED, NULL));
    }
    epi_append_format(out, "%s %s", m.row_labels ? m.row_labels[1] : "-",
                      m.column_labels ? m.column_labels[1] : "-");
}

/* `wanted` is the whole description or, after a "!", part of the message. */
static void check(describer describe, const char *text, const char *argument, const char *wanted) {
    epi_error error;
    epi_arena *arena = epi_arena_new(&error);
    if (EPI_CATCH(arena, &error)) {
        if (*wanted != '!' || !strstr(error.message, wanted + 1)) {
            fail_msg("%s\ngave: %s", text, error.message);
        }
    } else {
        epi_buffer out = {.arena = arena};
        describe(&out, epi_table_read(arena, "f", (epi_bytes){text, strlen(text)}), argument);
        if (strcmp(epi_buffer_text(&out), wanted) != 0) {
            fail_msg("%s\ngave: %s", text, out.text);
        }
    }
    epi_arena_free(arena);
}

static void check_series(const char *text, const char *wanted) {
    check(describe_series, text, NULL, wanted);
}

static void reads_every_layout_alike(void **state) {
    (void)state;
    static const char *const files[] = {
        "t,new_cases\n1,8.5\n2,1200\n",
        "\xEF\xBB\xBFt,new_cases\r\n1,8.5\r\n2,1200",
        "t;new_cases\n1;8,5\n2;1.200\n",
        "t\tnew_cases\n1\t8,5\n2\t1\u00A0200\n",
        "t   new_cases\n 1   8.5\n 2\t1200\n",
        "sep=;\nt;new_cases\n1;8.5\n2;1'200\n",
        "\"t\", \"New Cases \"\n\"1\", \"8.5\"\n2, \"1,200\"\n",
        "Plague, weekly\nBombay, 1905\n\nt;NewCases\n1;8,5\n\n;\n2;1,2E3\n",
        "Report,\n,\nt,new_cases,\n2,1200,\n1,8.5,\n,,\n",
        "# Source: a, b\nWhen,What\nt,new_cases\n(days),(people)\n1,8.5\n2,1200\n",
        "Population,763\nt,new_cases\n,people\n1,8.5\n2,1200\nTotal,1208.5\nSource: a, b\n",
        "# t,new_cases\n1,8.5\n2,1200\n",
        ",,\n,t,new_cases\n,1,8.5\n,2,1200\n",
        "Report\n,t,new_cases\n,1,8.5\n,2,1200\n,Total,1208.5\n,Source: a\nNote: b\n",
        "```\n| t | new_cases |\n|---|---:|\n| 1 | 8.5 |\n| 2 | 1200 |\n```\n",
        "\"t\" \"new_cases\"\n\"1\" 1 8.5\n\"2\" 2 1200\n",
        "t,note,new_cases\n1,\"a;b, \"\"c\"\"\nd\",8.5\n2,5\" of rain; more,１２００\n",
    };
    for (int i = 0; i < EPI_COUNT(files); i++) {
        check_series(files[i], "1:8.5 2:1200");
    }
    check_series("new_cases\n0,5\n2\n", "0.5:0.5 2:2");
    check_series("t,new_cases\n1,\n2,NA\n3\n4,n/a\n5,−2\n6,5%\n",
                 "1:nan 2:nan 3:nan 4:nan 5:-2 6:0.05");
}

static void points_at_what_is_wrong(void **state) {
    (void)state;
    check_series("", "!the table is empty");
    check_series("t,new_cases\n", "!no rows");
    check_series("t,cases\n1,2\n", "!f:1:1: there is no column 'new_cases'; the columns are: t,");
    check_series("t,new cases,NEW_CASES\n1,2,3\n", "!could both be");
    check_series("t,new_cases\n1,about 2\n2,3\n", "!f:2:3: 'about 2' is not a number");
    check_series("t,new_cases\n1,2\n2,#DIV/0!\n3,4\n", "!f:3:3: '#DIV/0!' is not");
    check_series("t,new_cases\n1,2\n2,1e999\n", "!too large");
    check_series("t,new_cases\n1,2\n2,1,200\n", "!f:3:5: this row has 3 cells");
    check_series("t,new_cases\n1,\"2\n2,3\n", "!f:2:3: this quote is never closed");
    check_series("t,new_cases\n1,2\n\n2,2\n1,3\n", "!f:5:1: the time 1 is repeated: line 2");
    check_series("t,new_cases\n1,2\n,3\n", "!f:3:1: a number is missing");
    check_series("t;new_cases\n1;2.5\n2;3,5\n", "!f:3:3: '3,5' is written for a decimal comma");
    check_series("[{\"t\": 1}]", "!JSON");
}

static void settles_thousands_from_evidence(void **state) {
    (void)state;
    check_series("t;new_cases\n1;1.234\n", "!f:2:3: '1.234' is ambiguous");
    check_series("t\tnew_cases\n1\t1,234\n", "!ambiguous");
    check_series("# decimal: comma\nt;new_cases\n1;1.234\n", "1:1234");
    check_series("t;new_cases\n0,5;1.234\n", "0.5:1234");
    check_series("t;new_cases\n1;1.234\n2;0.125\n", "1:1.234 2:0.125");
    check_series("t,new_cases\n1,1.234\n", "1:1.234");
    check_series("t,new_cases\n1,\"1,234\"\n2,\"12,34,567\"\n", "1:1234 2:1234567");
    check(describe_counts, "t;n\n1;987\n2;1.234\n", NULL, "987 1234");
    check(describe_counts, "t;n\n1;987\n2;1,234\n", NULL, "987 1234");
    check(describe_counts, "t,n\n1,987\n2,1.234\n", NULL, "!ambiguous");
    check(describe_counts, "t;n\n1;-1.234,50\n", NULL, "-1234.50");
}

static void refuses_a_number_cut_at_its_comma(void **state) {
    (void)state;
    static const char *const cut[] = {
        "t,new_cases,notes\n4,987\n5,1,234\n",
        "t,new_cases,notes\n4,2,holiday\n5,1,234\n",
        "t,new_cases,notes\n4,987,\n5,1,234,\n",
        "t,new_cases,notes,source\n4,987,,lab\n5,1,234,late\n",
        "t,new_cases,notes\n4,987,2\n5,1,234,\n",
        "t,new_cases,\n4,12,\n5,1,234\n",
        "t,new_cases,deaths\n4,987\n5,1,234\n6,1,456\n",
        "t,new_cases,deaths\n4,20\n5,1,234\n6,30\n",
        "t,new_cases,deaths\n4,987,3\n5,1,234,\n",
        "t,new_cases,deaths,notes\n4,987,3\n5,1,234,4\n",
        "t,new_cases,deaths,notes\n4,20,3,\n5,1,234,4\n",
        "t,new_cases,region,\n4,20,north\n5,1,234,north\n",
    };
    for (int i = 0; i < EPI_COUNT(cut); i++) {
        check_series(cut[i], "!f:3:3: 1,234 looks like one number");
    }
    check_series("t,new_cases,notes\n5,1,234.5\n6,2,345.5\n", "!in quotes, \"1,234.5\"");
    check_series("t,new_cases,notes,\n5,1,234,567\n", "!f:2:3: 1,234 looks");
    check_series("t,new_cases,deaths,notes\n5,1,234,4\n6,2,345,5\n", "!f:2:3: 1,234 looks");
    check_series("town,new_cases\nAyr,1,234\nEly,2,345\n", "!f:2:5: 1,234 looks");
    check_series("town,new_cases,\nAyr,1,234\nEly,2,345\n", "!f:2:5: 1,234 looks");
}

static void reads_three_digits_that_are_a_cell(void **state) {
    (void)state;
    static const char *const sound[] = {
        "t,new_cases,tests\n4,900,200\n5,1,234\n",
        "t,new_cases,tests\n4,900,\n5,1,234\n",
        "t,new_cases,ward\n4,900,ICU\n5,1,234\n",
        "t,new_cases,tests,notes\n4,900,200\n5,1,234,a gap in reports\n",
        "t,new_cases,\n4,900,45\n5,1,234\n",
        "t,new_cases,notes\n4,900\n5,1, 234\n",
        "t,new_cases,notes\n4,900\n5,1,\"234\"\n",
        "t,new_cases,notes\n4,900,2\n5,1\n",
        "t,new_cases\n4,900,\n5,1\n",
        "t;new_cases;notes\n4;900\n5;1;234\n",
        "\"t\",\"new_cases\",\"tests\"\n\"1\",4,900,200\n\"2\",5,1,234\n",
    };
    for (int i = 0; i < EPI_COUNT(sound); i++) {
        check_series(sound[i], "4:900 5:1");
    }
    check_series("t,new_cases,tests\n4,12\n5,15,234\n", "4:12 5:15");
    check_series("t,new_cases,notes\n4\n5,234,1\n6,240\n", "4:nan 5:234 6:240");
}

static void advises_on_suppressed_counts(void **state) {
    (void)state;
    static const char *const cells[] = {
        "<5", "< 5", "≤5",         "<=10", ">100", "1-4", "1 – 4", "1 to 4", "*",  "**",
        "x",  "X",   "Suppressed", "[c]",  "(D)",  "<5*", "12*",   "12 [p]", "12†"};
    static const char *const layouts[] = {"t,n\n1,%s\n2,7\n3,8\n", "t,n\n1,7\n2,8\n3,%s\n",
                                          "town,n\nAyr,%s\nEly,7\nRye,8\n",
                                          "Counts\ntown,n\nAyr,%s\nEly,7\nRye,8\n"};
    for (int i = 0; i < EPI_COUNT(cells) * EPI_COUNT(layouts); i++) {
        char text[100];
        epi_print_to(text, sizeof text, layouts[i % EPI_COUNT(layouts)],
                     cells[i / EPI_COUNT(layouts)]);
        check(describe_counts, text, NULL, "!empty the cell to leave it out");
    }
    check(describe_counts, "t,n\n1,<5\n", NULL, "!f:2:3: '<5' is not a number, but a range");
    check(describe_counts, "town,n\nAyr,#REF!\nEly,7\n", NULL, "!a spreadsheet's error");
    check(describe_counts, "t,n\n[d],[kg]\n1,7\n2,8\n", NULL, "7 8");
    check(describe_counts, "town,n\nunits,(kg)\nAyr,7\nEly,8\n", NULL, "7 8");
    check(describe_counts, "Cases,by age\ntown,<5,5-14\nAyr,1,7\nEly,2,8\n", NULL, "7 8");
    check(describe_counts, "t,n\n1,7\n2,8\n*,suppressed\n", NULL, "7 8");
}

static void check_dates(const char *first, const char *second, const char *start,
                        const char *wanted) {
    char text[200];
    epi_print_to(text, sizeof text, "t;new_cases\n%s;1\n%s;2\n", first, second);
    check(describe_series, text, start, wanted);
}

static void reads_every_spelling_of_a_date(void **state) {
    (void)state;
    static const char *const pairs[][2] = {
        {"2024-02-28", "2024-03-01"},
        {"2024/2/28", "2024/3/1"},
        {"28/02/2024", "01/03/2024"},
        {"2/28/24", "3/1/24"},
        {"28.02.24", "1.3.24"},
        {"20240228", "20240301"},
        {"28 Feb 2024", "1-MAR-24"},
        {"Wednesday, February 28th, 2024", "Mar. 1, 2024"},
        {"28 février 2024", "1. März 2024"},
        {"2024年2月28日", "01MAR2024"},
        {"2024-W09-3", "2024-W09-5"},
        {"2024-02-28T18:00:00", "2024-03-01 17:00:00.5"},
        {"2024-02-28T00:00+01:00", "1 Mar 2024 12:00 AM"},
    };
    for (int i = 0; i < EPI_COUNT(pairs); i++) {
        check_dates(pairs[i][0], pairs[i][1], "2024-02-27", "1:1 3:2");
    }
    check_dates("2024-02-28T06:00Z", "2/28/2024 6:00 PM", "2024-02-28", "0.25:1 0.75:2");
    check_dates("2024-02-28T06:00+01:00", "2024-02-28T06:00-0500", NULL, "0:1 0.25:2");
    check_dates("2024-02-28T18:00", "2024-02-29T18:00", "2024-02-28 12:00", "0.25:1 1.25:2");
    check_dates("Jan 2024", "2024-02", NULL, "0:1 31:2");
    check_dates("01.02.2024", "02.02.2024", NULL, "0:1 1:2");
    check_dates("13/02/2024", "14/02/2024", "12/02/2024", "1:1 2:2");
}

static void asks_about_doubtful_dates(void **state) {
    (void)state;
    check_dates("01/02/2024", "02/02/2024", NULL, "!2024-02-01 (dmy) or 2024-01-02 (mdy)");
    check_dates("20-03-14", "20-03-15", NULL, "!(ymd)");
    check_dates("13/02/2024", "02/14/2024", NULL, "!f:3:1: '02/14/2024' is not in the calendar");
    check_dates("2023-02-28", "2023-02-29", NULL, "!not in the calendar");
    check_dates("22 Jan", "23 Jan", NULL, "!with a year");
    check_dates("2024-02-28", "28 Feb 2024", NULL, "!is repeated: line 2");
    check_dates("2024-02-28", "2024-02-29", "01/02/2024", "!ambiguous");
    check_dates("1", "2", "2024-02-01", "!holds numbers");
    check_series("# dates: mdy\nt,new_cases\n01/02/2024,1\n02/02/2024,2\n", "0:1 31:2");
}

static void counts_days_as_the_c_library_does(void **state) {
    (void)state;
    uint64_t seed = 1;
    for (int i = 0; i < 5000; i++) {
        int wanted = random_below(&seed, 400000) - 300000;
        time_t seconds = (time_t)wanted * EPI_SECONDS_A_DAY;
        struct tm calendar;
        char text[EPI_DATE_SIZE];
        strftime(text, sizeof text, i % 2 ? "%d %B %Y" : "%G-W%V-%u",
                 gmtime_r(&seconds, &calendar));
        epi_date date;
        int day = 0;
        assert_true(epi_date_scan(text, &date) && epi_date_day(&date, EPI_DATES_AUTO, &day));
        assert_int_equal(day, wanted);
    }
}

static void finds_a_matrix_with_or_without_labels(void **state) {
    (void)state;
    check(describe_matrix, "9,2\n6,3\n", NULL, "9 2 6 3 - -");
    check(describe_matrix, "Contacts\n9,2\n6,3\n", NULL, "!expected a matrix");
    check(describe_matrix, "Contacts\n9.5,2\n6,3\n", NULL, "9.5 2 6 3 - -");
    check(describe_matrix, "9 2\n6 3\n", NULL, "9 2 6 3 - -");
    check(describe_matrix, "a,b\n9,2\n6,3\n", NULL, "9 2 6 3 - b");
    check(describe_matrix, "a,9,2\nb,6,3\n", NULL, "9 2 6 3 b -");
    check(describe_matrix, ",0-4,5+\n0-4,9,2\n5+,6,3\n", NULL, "9 2 6 3 5+ 5+");
    check(describe_matrix, "age;10;20\n10;9,5;2\n20;6;3\n", NULL, "9.5 2 6 3 20 20");
    check(describe_matrix, "0,1\n9,2\n6,3\n", NULL, "9 2 6 3 - 1");
    check(describe_matrix, "9,2,1\n6,3,1\n5,5,5\n", NULL, "!expected a matrix of 2 rows");
    check(describe_matrix, "9,2\n6,\n", NULL, "!f:2:3: a number is missing");
}

static void builds_a_table_from_columns(void **state) {
    (void)state;
    epi_error error;
    epi_table *table = epi_table_new("frame", 3, &error);
    const char *dates[] = {"2024-02-28", NULL, "soon"};
    double values[] = {1.234, NAN, -1e300};
    assert_int_equal(epi_table_add_texts(table, "date", dates, &error), EPI_OK);
    assert_int_equal(epi_table_add_numbers(table, "cases", values, &error), EPI_OK);
    epi_table_set_decimal(table, EPI_DECIMAL_COMMA);
    assert_string_equal(epi_table_name(table, 1), "cases");
    assert_null(epi_table_name(table, 2));
    double got[3];
    assert_int_equal(epi_table_numbers(table, 1, got, &error), EPI_OK);
    assert_true(got[0] == values[0] && isnan(got[1]) && got[2] == values[2]);
    assert_int_equal(epi_table_numbers(table, 0, got, &error), EPI_BAD_INPUT);
    assert_string_equal(error.message, "frame: row 1 of 'date': '2024-02-28' is not a number");
    epi_table_free(table);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_every_layout_alike),
        cmocka_unit_test(points_at_what_is_wrong),
        cmocka_unit_test(settles_thousands_from_evidence),
        cmocka_unit_test(refuses_a_number_cut_at_its_comma),
        cmocka_unit_test(reads_three_digits_that_are_a_cell),
        cmocka_unit_test(advises_on_suppressed_counts),
        cmocka_unit_test(reads_every_spelling_of_a_date),
        cmocka_unit_test(asks_about_doubtful_dates),
        cmocka_unit_test(counts_days_as_the_c_library_does),
        cmocka_unit_test(finds_a_matrix_with_or_without_labels),
        cmocka_unit_test(builds_a_table_from_columns),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
