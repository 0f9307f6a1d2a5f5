using System.Globalization;
using System.Text;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Testbeds.Text;
using Entrain.Tests.Support;

namespace Entrain.Tests.Testbeds;

public sealed class AsPeopleSaveThemTests
{
    private static readonly string Clean = Sample.Meaning(TestbedReader.Parse(Sample.Text));

    [Theory]
    [InlineData("[[0, 1.5], [-1.5, 0]]", "\"[0 1.5; -1.5 0]\"")]
    [InlineData("[[0, 1.5], [-1.5, 0]]", "'[0, 1.5; -1.5, 0];'")]
    [InlineData("[[0, 1.5], [-1.5, 0]]", "\"[0,1.5;-1.5,0]\"")]
    [InlineData("[[0, 1.5], [-1.5, 0]]", "\"[0 3/2; -3 * .5 0]\"")]
    [InlineData("[[0, 1.5], [-1.5, 0]]", "\"\"\"\n[0 1.5\n -1.5 0]\n\"\"\"")]
    [InlineData("[[0, 1.5], [-1.5, 0]]", "[0 1.5; -1.5 0];")]
    [InlineData("[[0, 1.5], [-1.5, 0]]", "[0 ...\n 1.5; ...\n -1.5 0]")]
    [InlineData("[[0, 1.5], [-1.5, 0]]", "[[ 0.   1.5]\n [-1.5  0. ]]")]
    [InlineData("[[0, 1.5], [-1.5, 0]]", "[0 1.5   # first row\n  -1.5 0]")]
    [InlineData("[[0, 1.5], [-1.5, 0]]", "[\n  [0, 1.5], # it's \"row 1\n\n  [-1.5, 0],\n]")]
    [InlineData("[[0, 1.5], [-1.5, 0]]", "[[0., 15e-1], [\u22121.5,\u00A00]]")]
    [InlineData("[[0, 1.5], [-1.5, 0]]", "\u201C[0 1.5; \u20131.5 0]\u201D")]
    [InlineData("[[0], [1.05]]", "[0, 1.05]")]
    [InlineData("[[0], [1.05]]", "[0; 1.05]")]
    [InlineData("[[0], [1.05]]", "[0 1.05]'")]
    [InlineData("[[0], [1.05]]", "\"[0 1.05]'\"")]
    [InlineData("C = [[1, 0]]", "c = [1, 0]\nD = 0\nP = 0")]
    [InlineData("w0 = [1, 0]", "w0 = [[1], [0]]")]
    [InlineData("w0 = [1, 0]", "W0 = \"[1; 0]\"")]
    [InlineData("[[0.5, 3]]", "[.5, 3]")]
    [InlineData("rate_hz = 100", "  Rate_Hz\t=\t100.0  ")]
    [InlineData("rate_hz = 100", "rate hz = 100;")]
    [InlineData("rate_hz = 100", "\"rate-hz\" = \"100\"")]
    [InlineData("dwell_s = 0.5", "dwell_s = 0,5")]
    [InlineData("dwell_s = 0.5", "dwell_s = \"0,500\"")]
    [InlineData("gain = 2.4, tau_s = 0.06", "gain = 2,4, tau_s = 0,06")]
    [InlineData("false", "False")]
    [InlineData("[[agent]]", "[[ Agent ]]")]
    [InlineData("\"0->1\"", "\"0 \u2192 1\"")]
    [InlineData("\"0->1\"", "\"0 \u2212> 1\"")]
    [InlineData("\"0->1\"", "\"1<-0\"")]
    [InlineData("\"0->1\"", "{ from = 0, to = 1 }")]
    [InlineData("\"pwm-dir\"", "\"PWM_DIR\"")]
    [InlineData("sensor = [{ " + Sample.Encoder + " }]", "sensor = { " + Sample.Encoder + " }")]
    [InlineData(
        "sensor = [{ " + Sample.Encoder + " }]",
        "[run]\n[[agent.sensor]]\nkind = 'encoder'\na = 18\nb = 19\ncounts_per_rev = 1_320"
    )]
    [InlineData("\n", "\r\n")]
    [InlineData("\n", "\r")]
    [InlineData("\n", " \t\n\n")]
    [InlineData(Sample.Text, "```toml\n" + Sample.Text + "```")]
    [InlineData("format", "\uFEFFformat")]
    public void Another_spelling_gives_the_clean_result(string clean, string typed)
    {
        Testbed testbed = Sample.Read(clean, typed);

        Assert.Equal(Clean, Sample.Meaning(testbed));
        Assert.Equal(Clean, Sample.Meaning(TestbedReader.Parse(testbed.Text)));
    }

    [Theory]
    [InlineData("duration_s = 20", "duration_s = 1,200", "decimals or thousands")]
    [InlineData("[[0, 1.5], [-1.5, 0]]", "[[0, 1,5], [-1,5, 0]]", "decimal mark")]
    [InlineData("[[0, 1.5], [-1.5, 0]]", "\"[0 1,5; -1,5 0]\"", "decimal mark")]
    [InlineData("[[0], [1.05]]", "[[0], [1,05]]", "decimal mark")]
    [InlineData("[[0], [1.05]]", "[0,00; 1,05]", "decimal mark")]
    [InlineData("[[0.5, 3]]", "[[0,5, 3]]", "decimal mark")]
    [InlineData("w0 = [1, 0]", "w0 = 1,5", "decimal mark")]
    [InlineData("format = 1", "My first experiment\nformat = 1", "a title or a comment starts with #")]
    [InlineData("rate_hz = 100", "rate_hz = 100 Hz", "without \"Hz\"")]
    [InlineData("rate_hz = 100", "rate_hz = 100 % fast enough", "a comment starts with #")]
    [InlineData("\"speed\"", "speed", "text needs quotes: \"speed\"")]
    [InlineData("[\"0->1\"]", "[0->1]", "text needs quotes: \"0->1\"")]
    public void What_is_ambiguous_is_refused_with_its_cause(string clean, string typed, string cause) =>
        Assert.Contains(
            cause,
            Assert.Single(Sample.Problems(Sample.With(clean, typed))).Cause,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-32", true)]
    [InlineData("utf-32BE", false)]
    [InlineData("windows-1252", false)]
    public void Any_encoding_gives_the_same_text(string name, bool mark)
    {
        string text = "# Prüfstand, 20 °C – “µs” café\r\n" + Sample.Text + "# é";

        Testbed testbed = Load(text, name, mark);

        Assert.Equal(text, testbed.Text);
        Assert.Equal(Clean, Sample.Meaning(testbed));
        Assert.Empty(testbed.Warnings);
    }

    [Theory]
    [InlineData("shift_jis", "表示ソフト")]
    [InlineData("windows-1251", "Стенд")]
    [InlineData("gb2312", "电机")]
    public void Another_code_page_keeps_the_numbers_and_warns_of_a_garbled_name(string name, string words)
    {
        Assert.Equal(Clean, Sample.Meaning(Load(Sample.With("\n", $" # {words}\n"), name)));
        Assert.Contains(
            "save it as UTF-8",
            Assert.Single(Load(Sample.With("\"sample\"", $"'{words}'"), name).Warnings).Cause,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void An_error_that_a_code_page_causes_says_so()
    {
        // The second byte of this character in Shift JIS is a backslash.
        InputException refusal = Assert.Throws<InputException>(() => Load(Sample.With("sample", "表"), "shift_jis"));

        Assert.Contains("save it as UTF-8", Assert.Single(refusal.Problems).Cause, StringComparison.Ordinal);
    }

    [Fact]
    public void A_name_keeps_its_typeset_characters() =>
        Assert.Equal("“Rig” − #1’s", Sample.Read("sample", "“Rig” − #1’s").Name);

    [Fact]
    public void A_legacy_byte_far_into_a_stream_is_still_read()
    {
        using var folder = new TempFolder();
        File.WriteAllBytes(
            folder.PathOf("log"),
            [.. Enumerable.Repeat((byte)'1', 65_535), 0xE9, (byte)'2', .. "\u2212"u8]
        );

        Assert.EndsWith("1é2\u2212", TextDecoder.ReadAllText(folder.PathOf("log"), 1 << 20), StringComparison.Ordinal);
    }

    [Fact]
    public void What_is_not_a_text_file_is_named()
    {
        using var folder = new TempFolder();
        File.WriteAllBytes(folder.PathOf("book.xlsx"), [0x50, 0x4B, 3, 4, 20, 0]);
        string Cause(string path) => Assert.Throws<InputException>(() => TestbedReader.Load(path)).Problems[0].Cause;

        Assert.Contains("not a text file", Cause(folder.PathOf("book.xlsx")), StringComparison.Ordinal);
        Assert.Contains("no such file", Cause(folder.PathOf("absent.toml")), StringComparison.Ordinal);
        Assert.Contains("a folder", Cause(folder.Root), StringComparison.Ordinal);
        Assert.Contains("has no keys", Cause(folder.Write("empty.toml", "")), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("de-DE")]
    [InlineData("tr-TR")]
    public void The_locale_changes_nothing(string culture)
    {
        CultureInfo before = CultureInfo.CurrentCulture;
        try
        {
            CultureInfo.CurrentCulture = new CultureInfo(culture);
            Assert.Equal(
                Clean,
                Sample.Meaning(
                    TestbedReader.Parse(
                        Sample.With("[[0], [1.05]]", "\"[0; 1.05]\"").Replace("id =", "ID =", StringComparison.Ordinal)
                    )
                )
            );
            Assert.EndsWith(
                "not -0.5",
                Sample.Problems(Sample.With("0.5\n", "-0.5\n"))[0].Cause,
                StringComparison.Ordinal
            );
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Fact]
    public void A_mangled_file_is_read_or_refused_but_never_crashes()
    {
        string[] scraps =
        [
            "",
            "[",
            "]",
            "[[",
            "{",
            "}",
            "\"",
            "'",
            "\"\"\"",
            "\\",
            "=",
            ",",
            ".",
            ";",
            "#",
            "\n",
            "\0",
            "-",
            "0",
            "1e999",
            "nan",
            "[]",
            "{}",
            "true",
            "\uD800",
            "2020-13-45",
            "99999999999999999999",
            "\\U99999999",
        ];
        string[] files =
        [
            Sample.Text,
            Examples.Text("faults"),
            Examples.Text("motors"),
            Examples.Text("mimo"),
            SchemaTests.EveryKey,
        ];
        var random = new Random(1);
        int refused = 0;
        for (int trial = 0; trial < 5000; trial++)
        {
            string text = files[trial % files.Length];
            for (int edits = random.Next(1, 4); edits > 0; edits--)
            {
                int cut = random.Next(7);
                int at = random.Next(text.Length - cut);
                text = text.Remove(at, cut).Insert(at, scraps[random.Next(scraps.Length)]);
            }

            Exception? error = Record.Exception(() => TestbedReader.Parse(text));
            Assert.True(error is null or InputException { Problems.Count: > 0 }, $"{error}\n{text}");
            refused += error is null ? 0 : 1;
        }

        Assert.InRange(refused, 2500, 4990);
    }

    private static Testbed Load(string text, string name, bool mark = false)
    {
        Encoding encoding = CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
        using var folder = new TempFolder();
        File.WriteAllBytes(
            folder.PathOf("saved.toml"),
            [.. mark ? encoding.GetPreamble() : [], .. encoding.GetBytes(text)]
        );
        return TestbedReader.Load(folder.PathOf("saved.toml"));
    }
}
