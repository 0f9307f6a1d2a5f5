using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Entrain.Identification;
using Entrain.Identification.Logs;
using Entrain.Testbeds;
using Entrain.Tests.Support;

namespace Entrain.Tests.Identification;

public sealed class LogReaderTests : IDisposable
{
    private static readonly Bench Motor = new(t => 1.125 * Bench.Steps(5 * t)) { DurationS = 2.4, SpacingS = 0.005 };
    private static readonly string Clean = Motor.Csv();
    private static readonly LogOptions Options = new("t", "u", "counts", IsSpeed: false) { CountsPerRev = 1320 };

    private static readonly Dictionary<string, Func<string, string>> Variants = new()
    {
        ["CRLF"] = text => text.Replace("\n", "\r\n"),
        ["CR"] = text => text.Replace("\n", "\r"),
        ["no last line end"] = text => text.TrimEnd(),
        ["letter case"] = text => text.ToUpperInvariant(),
        ["padding"] = text => text.Replace(",", "  ,\t "),
        ["semicolons and decimal commas"] = text => text.Replace(',', ';').Replace('.', ','),
        ["tabs and decimal commas"] = text => text.Replace(',', '\t').Replace('.', ','),
        ["aligned with spaces"] = text => text.Replace(",", "   ").Replace("\n", "\n  "),
        ["quoted decimal commas"] = text =>
            Regex.Replace(text, "[^,\n]+", cell => $"\"{cell.Value.Replace('.', ',')}\""),
        ["a title"] = text => "sep=,\nLog of t u counts on the 5\" wheel\nrig 2, 20.12.2026,\n\n" + text,
        ["a header as a comment"] = text => "# " + text,
        ["units in the header"] = text => text.Replace("t,u,", "t (s),u [V],"),
        ["a row of units"] = text => text.Replace("counts\n", "counts\ns,V,-\n"),
        ["empty rows and comments"] = text => text.Replace("\n1,", "\n\n,,\n# pause\n1,") + ",,\n\n",
        ["a repeated header and a footer"] = text => text.Replace("\n1,", "\nt,u,counts\n1,") + "Total,,481\n",
        ["Unicode minus"] = text => text.Replace('-', '\u2212'),
        ["a separator after every row"] = text => text.Replace("\n", ",\n"),
        ["a torn last row"] = text => text + "2.405,-4.",
        ["a torn last stamp"] = text => text + "2",
        ["newest first"] = text => "t,u,counts\n" + string.Join('\n', text.Split('\n').Skip(1).Reverse()),
    };

    private readonly TempFolder folder = new();

    public static TheoryData<string> Names => [.. Variants.Keys];

    public void Dispose() => folder.Dispose();

    [Theory]
    [MemberData(nameof(Names))]
    public void A_variant_reads_as_the_clean_file(string name) => AssertClean(Read(Variants[name](Clean)));

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("latin1")]
    public void Any_encoding_reads_the_same(string encoding)
    {
        File.WriteAllText(folder.PathOf("log.csv"), Clean.Replace("counts", "Zähler"), Encoding.GetEncoding(encoding));
        AssertClean(LogReader.Read(folder.PathOf("log.csv"), Options with { Output = "zähler" }));
    }

    [Fact]
    public void Columns_may_be_given_by_number()
    {
        LogOptions numbered = Options with { Time = "1", Input = "2", Output = "3" };
        AssertClean(Read(Clean, numbered));
        AssertClean(Read(Clean[(Clean.IndexOf('\n') + 1)..], numbered));
    }

    [Theory]
    [InlineData("time_ms", null, 1e3)]
    [InlineData("t [µs]", null, 1e6)]
    [InlineData("millis", null, 1e3)]
    [InlineData("t", "us", 1e6)]
    public void Time_takes_its_unit_from_the_header_or_the_option(string heading, string? unit, double perSecond) =>
        AssertClean(
            Read(
                Written($"{heading},u,counts", row => $"{Math.Round(row.T * perSecond)},{row.U},{row.Counts}"),
                Options with
                {
                    Time = heading,
                    TimeUnit = unit,
                }
            )
        );

    [Fact]
    public void Time_may_be_a_clock() =>
        AssertClean(
            Read(
                Written("t,u,counts", row =>
                    $"{new DateTime(2026, 1, 1, 23, 59, 59).AddMilliseconds(Math.Round(1000 * row.T)):yyyy-MM-ddTHH:mm:ss.fff},{row.U},{row.Counts}"
                )
            )
        );

    [Fact]
    public void Milliseconds_without_a_unit_are_warned_of() =>
        Assert.Contains(
            "--time-unit",
            Read(Written("t,u,counts", row => $"{row.T * 1000},{row.U},{row.Counts}")).Warnings.Single().Cause,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("leftSpeedRpm", 60 / Math.Tau)]
    [InlineData("speed (deg/s)", 180 / Math.PI)]
    [InlineData("speed_rad_s", 1)]
    [InlineData("speed", 1)]
    public void Speed_takes_its_unit_from_the_header(string heading, double perRadian)
    {
        MotorLog log = Read(
            Written($"t,u (mV),{heading}", row => $"{row.T},{row.U * 1000},{row.Speed * perRadian}"),
            new LogOptions("t", "u", heading, IsSpeed: true)
        );
        AssertClose(Motor.SpeedLog().Y, log.Y);
        AssertClose(Motor.SpeedLog().U, log.U);
    }

    [Theory]
    [InlineData(65536, 65000)]
    [InlineData(1320, 0)]
    public void A_counter_may_wrap(int period, int first)
    {
        MotorLog log = Read(Written("t,u,counts", row => $"{row.T},{row.U},{(first + row.Counts + period) % period}"));
        AssertClose(Motor.Log().Y, [.. log.Y.Select(y => y - log.Y[0])]);
    }

    [Theory]
    [InlineData(".", ",")]
    [InlineData(",", ".")]
    [InlineData("\u202F", ",")]
    public void Thousands_may_be_grouped(string group, string mark)
    {
        var format = new NumberFormatInfo { NumberGroupSeparator = group, NumberDecimalSeparator = mark };
        AssertClean(
            Read(
                Written("t;u;counts", row =>
                    $"{row.T.ToString(format)};{row.U.ToString(format)};{row.Counts.ToString("N0", format)}"
                )
            )
        );
    }

    [Fact]
    public void A_glitch_and_a_number_cut_short_are_left_out()
    {
        MotorLog log = Read(
            Written("t,u,counts", row => $"{row.T},{row.U},{row.Counts + (row.T == 1 ? 82767 : 50000)}")
                + "2.405,-4.5,51"
        );
        Assert.Contains("2 readings", log.Warnings.Single().Cause, StringComparison.Ordinal);
        Motor.AssertFoundBy(MotorIdentifier.Identify(log));
    }

    [Fact]
    public void A_mark_that_nothing_decides_is_refused_until_the_user_does()
    {
        string text = "t;u;counts\n" + string.Concat(Enumerable.Range(100, 20).Select(i => $"{i};1;1.{i}\n"));

        Assert.Contains(
            "log.csv:2: column \"counts\": in \"1.100\"",
            Assert.Throws<InputException>(() => Read(text)).Message,
            StringComparison.Ordinal
        );
        Assert.Equal(1100 * Math.Tau / 1320, Read(text, Options with { DecimalMark = ',' }).Y[0], 1e-9);
        Assert.Equal(1.1 * Math.Tau / 1320, Read(text, Options with { DecimalMark = '.' }).Y[0], 1e-9);
    }

    [Theory]
    [InlineData("t,u,counts", "t,u,count", ":1: there is no column \"counts\"; did you mean \"count\"?")]
    [InlineData("t,u,counts", "t,u,counts,u", ":1: more than one column is called \"u\"")]
    [InlineData("t,u,counts\n", "", ":1: there is no header")]
    [InlineData("\n0.01,0,", "\n0.01,O.5,", ":4: column \"u\": \"O.5\" is not a number")]
    [InlineData("\n0.01,0,", "\n0.01,1e999,", ":4: column \"u\": \"1e999\" is not a number")]
    [InlineData("\n0.01,0,", "\n0,01,0,", ":4: this row has 4 values")]
    [InlineData("\n0.01,0,", "\n0.01,\"0,", ":4: a quote opens here")]
    [InlineData("\n1,", "\n0.5,", ":202: time goes back from 0.995 to 0.5")]
    public void A_refusal_names_the_line_and_the_cause(string from, string to, string message) =>
        Assert.Contains(
            message,
            Assert.Throws<InputException>(() => Read(Clean.Replace(from, to))).Message,
            StringComparison.Ordinal
        );

    [Fact]
    public void A_log_past_the_limit_is_refused_unread()
    {
        using (FileStream file = File.Create(folder.PathOf("huge.csv")))
        {
            file.SetLength(LogOptions.MaxBytes + 1L);
        }

        Assert.Contains(
            "200 MB",
            Assert.Throws<InputException>(() => LogReader.Read(folder.PathOf("huge.csv"), Options)).Message,
            StringComparison.Ordinal
        );
    }

    private static string Written(
        string header,
        Func<(double T, double U, double Counts, double Speed), FormattableString> line
    ) => header + "\n" + string.Concat(Motor.Rows().Select(row => FormattableString.Invariant(line(row)) + "\n"));

    private static void AssertClose(double[] expected, double[] actual) =>
        Assert.Equal(expected, actual, (a, b) => Math.Abs(a - b) < 1e-9);

    private static void AssertClean(MotorLog log)
    {
        MotorLog clean = Motor.Log();
        AssertClose(clean.T, log.T);
        AssertClose(clean.U, log.U);
        AssertClose(clean.Y, log.Y);
    }

    private MotorLog Read(string text, LogOptions? options = null) =>
        LogReader.Read(folder.Write("log.csv", text), options ?? Options);
}
