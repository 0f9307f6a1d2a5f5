using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;

namespace Entrain.Tests.Testbeds;

public sealed class RefusalTests
{
    [Theory]
    [InlineData("format = 1", "format = 2", 1, "format", "reads format 1")]
    [InlineData("rate_hz = 100", "rate_hz = 0", 3, "rate_hz", "at least 0.01")]
    [InlineData("rate_hz = 100", "rate_hz = nan", 3, "rate_hz", "finite")]
    [InlineData("rate_hz = 100", "rate_hz = \"fast\"", 3, "rate_hz", "must be a number")]
    [InlineData("rate_hz = 100", "rate_hz =", 3, "rate_hz", "has no value")]
    [InlineData("rate_hz = 100", "rate_hx = 100", 3, "rate_hx", "did you mean \"rate_hz\"?")]
    [InlineData("rate_hz = 100", "rate = 100", 3, "rate", "did you mean \"rate_hz\"?")]
    [InlineData("rate_hz = 100", "rate_hz = 100\nRATE_HZ = 50", 4, "RATE_HZ", "already given on line 3")]
    [InlineData("\"sample\"", "\"sample", 2, "name", "never closed")]
    [InlineData("duration_s = 20", "duration_s = 3e7", 4, "duration_s", "steps")]
    [InlineData("[-1.5, 0]]", "[-1.5, 0]", 6, "exosystem.S", "[ is never closed")]
    [InlineData("[-1.5, 0]]", "[-1.5]]", 6, "exosystem.S", "row 2 has 1 number")]
    [InlineData("], [-1.5, 0]]", "] [-1.5, 0]]", 6, "exosystem.S", "not valid TOML")]
    [InlineData("w0 = [1, 0]", "w0 = [1, 0, 0]", 7, "exosystem.w0", "must have 2")]
    [InlineData("w0 = [1, 0]", "", 5, "exosystem.w0", "is missing")]
    [InlineData("[model]", "[model", 8, "[model", "a header")]
    [InlineData("[[0.5, 3]]", "[[3, 0.5]]", 9, "model.bands", "[low, high]")]
    [InlineData("[[0.5, 3]]", "[[3, 4], [0.5, 3]]", 9, "model.bands", "rising order")]
    [InlineData("[[0.5, 3]]", "[[2, 2], [2, 2]]", 9, "model.bands", "multiplicity")]
    [InlineData("[[0.5, 3]]", "[[0.5, 3]]\nmultiplicity = [3]", 10, "model.multiplicity", "1 or 2")]
    [InlineData("[[0.5, 3]]", "[[0.5, 3]]\nmultiplicity = [1, 2]", 10, "model.multiplicity", "band")]
    [InlineData("[[0.5, 3]]", "[[0.5, 3]]\npolynomial = 3", 10, "model.polynomial", "2")]
    [InlineData("[[0.5, 3]]", "[[0.5, 3]]\npolynomial = 0", 10, "model.polynomial", "constant is false")]
    [InlineData("[[0.5, 3]]", "[]", 9, "model.bands", "nothing to track")]
    [InlineData("[[0.5, 3]]\nconstant = false", "[[0, 3]]\nconstant = true", 9, "model.bands", "clear of 0")]
    [InlineData("[[0.5, 3]]", "[[1, 1], [2, 2], [3, 3], [4, 4], [5, 5]]", 9, "model.bands", "5 tones; the limit is 4")]
    [InlineData("dwell_s = 0.5", "loss = 0.2", 12, "network.loss", "did you mean \"simulated.loss\"?")]
    [InlineData("dwell_s = 0.5", "simulated.loss = 20", 12, "network.simulated.loss", "at most 1")]
    [InlineData("dwell_s = 0.5", "seed = 2", 12, "network.seed", "top of the file")]
    [InlineData("\"1->2\"", "\n\"1->7\"", 14, "network.graphs", "no agent 7")]
    [InlineData("\"1->2\"", "\"1->0\"", 13, "network.graphs", "hears nobody")]
    [InlineData("\"1->2\"", "\"1->1\"", 13, "network.graphs", "itself")]
    [InlineData("\"1->2\"", "\"1-2\"", 13, "network.graphs", "such as \"0->1\"")]
    [InlineData("\"1->2\"", "\"1->2:-1\"", 13, "network.graphs", "weight must be above 0")]
    [InlineData("\"1->2\"", "\"1->2\", \"1->2:3\"", 13, "network.graphs", "two weights")]
    [InlineData("id = 2", "id = 1", 21, "agent 1: id", "on line 15")]
    [InlineData("id = 2", "id = 0", 21, "agent.id", "at least 1")]
    [InlineData("id = 2", "id = 2\nboard = \"a/#\"", 22, "agent 2: board", "letters, digits")]
    [InlineData("id = 2", "id = 2\nboard = \"Host\"", 22, "agent 2: board", "node 0")]
    [InlineData("[[0], [1.05]]", "[[0, 1.05]]", 17, "agent 1: B", "transposed")]
    [InlineData("[[0], [1.05]]", "[[0], [1e39]]", 17, "agent 1: B", "float32")]
    [InlineData("[[0], [1.05]]", "\"[0 0 0 0 0; 1 1 1 1 1]\"", 17, "agent 1: B", "5 inputs; the limit is 4")]
    [InlineData("C = [[1, 0]]", "C = \"[1 0; 1 0; 1 0; 1 0; 1 0]\"", 18, "agent 1: C", "5 outputs; the limit is 4")]
    [InlineData(Sample.Plain, "Q = [[-1, 0, 0]]", 19, "agent 1: Q", "must be 1 x 2")]
    [InlineData(Sample.Plain, Sample.Plain + "\nactual.Q = [[-1, 0, 0]]", 20, "agent 1: actual.Q", "exosystem states")]
    [InlineData(
        Sample.Plain,
        Sample.Plain + "\nactual = { A = -1, C = 1 }",
        20,
        "agent 1: actual.B",
        "another number of states"
    )]
    [InlineData(Sample.Plain, Sample.Plain + "\nx0 = [0, 1]", 20, "agent 1: x0", "\"actual.x0\"")]
    [InlineData(Sample.Plain, Sample.Plain + "\nbeta0 = [1, 2]", 20, "agent 1: beta0", "one per band")]
    [InlineData(Sample.Plain, Sample.Plain + "\nlimits.u = [1, 2]", 20, "agent 1: limits.u", "include 0")]
    [InlineData(
        Sample.Plain,
        Sample.Plain + "\nlimits.stall_s = 1",
        20,
        "agent 1: limits.stall_s",
        "needs a drive or limits.u"
    )]
    [InlineData(
        Sample.Plain,
        Sample.Plain + "\ntuning.poles = [-1, 2]",
        20,
        "agent 1: tuning.poles",
        "negative real part"
    )]
    [InlineData(
        Sample.Plain,
        Sample.Plain + "\ntuning.poles = [-1, \"-1+2i\"]",
        20,
        "agent 1: tuning.poles",
        "conjugate"
    )]
    [InlineData(Sample.Plain, Sample.Plain + "\ntuning.poles = [-1]", 20, "agent 1: tuning.poles", "must have 2")]
    [InlineData("id = 2", "id = 2\nA = -1", 22, "agent 2: A", "beside a motor")]
    [InlineData("tau_s = 0.06", "tau_s = 0", 23, "agent 2: motor.tau_s", "at least")]
    [InlineData("gain = 2.4", "gain = -2.4", 23, "agent 2: motor.gain", "invert")]
    [InlineData("0.6 }", "0.6", 23, "agent.motor", "{ is never closed")]
    [InlineData("\"pwm-dir\"", "\"pwm-dri\"", 24, "agent 2: drive.kind", "did you mean \"pwm-dir\"?")]
    [InlineData("[26, 27]", "26", 24, "agent 2: drive.dir", "two pins")]
    [InlineData("1320 }]", "1320 }]\n[[event]]\nat_s = 1", 26, "event 1: S", "either a new S or a fault")]
    [InlineData("1320 }]", "1320 }]\n[[event]]\nat_s = 1\nS = 0.5", 28, "event 1: S", "must be 2 x 2")]
    [InlineData(
        "1320 }]",
        "1320 }]\n[[event]]\nat_s = 1\nfault = \"reboot\"\nagents = [9]",
        29,
        "event 1: agents",
        "no agent 9"
    )]
    [InlineData(
        "1320 }]",
        "1320 }]\n[[event]]\nat_s = 1\nfault = \"reboot\"\nevery_s = 1",
        29,
        "event 1: every_s",
        "does not apply"
    )]
    public void One_mistake_gives_one_error_with_its_line_key_and_cause(
        string good,
        string bad,
        int line,
        string key,
        string cause
    )
    {
        Problem problem = Assert.Single(Sample.Problems(Sample.With(good, bad)));

        Assert.Equal((line, key), (problem.Line, problem.Key));
        Assert.Contains(cause, problem.Cause, StringComparison.Ordinal);
    }

    [Fact]
    public void Errors_of_syntax_and_of_meaning_are_reported_together_in_order()
    {
        string text = Sample
            .With("w0 = [1, 0]", "w0 = [1, 0")
            .Replace("pwm = 25", "pwm = 34", StringComparison.Ordinal)
            .Replace("dwell_s", "dwel_s", StringComparison.Ordinal)
            .Replace("\"sample\"", "sample", StringComparison.Ordinal)
            .Replace("C = [[1, 0]]", "C = [[1, 0, 0]]", StringComparison.Ordinal);

        Assert.Equal([2, 7, 12, 18, 24], Sample.Problems(text).Select(problem => problem.Line));
    }

    [Fact]
    public void Agents_in_single_brackets_are_explained() =>
        Assert.Contains(Sample.Problems(Sample.With("[[agent]]", "[agent]")), problem =>
            problem.Line == 20 && problem.Cause.Contains("[[agent]]", StringComparison.Ordinal)
        );

    [Theory]
    [InlineData("[[0, 1], [-4, -2]]", 13, "13 states; the limit is 12")]
    [InlineData("[[0, 1.5], [-1.5, 0]]", 13, "13 exosystem states; the limit is 12")]
    [InlineData("[[0, 1], [-4, -2]]", 1000, "12 states")]
    public void A_matrix_past_the_limit_is_refused_by_name(string matrix, int size, string cause)
    {
        string row = $"[{string.Join(", ", Enumerable.Repeat(0, size))}]";

        Problem problem = Assert.Single(
            Sample.Problems(Sample.With(matrix, $"[{string.Join(", ", Enumerable.Repeat(row, size))}]"))
        );

        Assert.Contains(cause, problem.Cause, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("", "[[event]]\n", "", 10_001, "events than the limit of 10000")]
    [InlineData("event = [", "{},", "]", 10_001, "events than the limit of 10000")]
    [InlineData("graphs = [", "\"1->1\",", "]", 1_000_001, "edges than the limit of 1000000")]
    [InlineData("", "[[x]]\n", "", 200_001, "headers than the limit")]
    public void Too_many_of_anything_is_refused_before_it_is_parsed(
        string start,
        string item,
        string end,
        int count,
        string cause
    ) =>
        Assert.Contains(
            cause,
            Assert
                .Single(Sample.Problems(Sample.Text + start + string.Concat(Enumerable.Repeat(item, count)) + end))
                .Cause,
            StringComparison.Ordinal
        );

    [Fact]
    public void A_large_file_stops_at_its_first_oversize_matrix()
    {
        static string Agents(int size)
        {
            string row = string.Join(' ', Enumerable.Repeat("-1.5e-3 * 2", size));
            string column = string.Join(';', Enumerable.Repeat(1, size));
            return Sample.Text
                + string.Concat(
                    Enumerable
                        .Range(3, 200)
                        .Select(id =>
                            $"[[agent]]\nid = {id}\nA = \"[{string.Join("; ", Enumerable.Repeat(row, size))}]\"\nB = "
                            + $"\"[{column}]\"\nC = \"[{row}]\"\nQ = [-1, 0]\n"
                        )
                );
        }

        Assert.Equal(202, TestbedReader.Parse(Agents(12)).Agents.Count);
        Assert.Contains(
            "169 numbers; the limits are 12 states",
            Assert.Single(Sample.Problems(Agents(13))).Cause,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("x = ", "[", "", 1_000_000)]
    [InlineData("x = ", "{ a = ", "1", 1_000_000)]
    [InlineData("", "a.", "a = 1", 10_000)]
    [InlineData("[", "a.", "a]", 10_000)]
    [InlineData("x = { ", "a.", "a = 1 }", 10_000)]
    public void Deep_nesting_is_refused(string start, string level, string end, int depth) =>
        Assert.Contains(
            Sample.Problems(Sample.Text + start + string.Concat(Enumerable.Repeat(level, depth)) + end),
            problem => problem.Line == 26 && problem.Cause.Contains("nested too deeply", StringComparison.Ordinal)
        );

    [Fact]
    public void Ten_thousand_agents_are_read_and_one_more_is_refused()
    {
        static string Chain(int count) =>
            Sample.Text[..Sample.Text.IndexOf("graphs", StringComparison.Ordinal)]
            + $"graphs = [[{string.Join(", ", Enumerable.Range(1, count).Select(id => $"\"{id - 1}->{id}\""))}]]\n"
            + string.Concat(
                Enumerable.Range(1, count).Select(id => $"[[agent]]\nid = {id}\nA = -{id}\nB = 1\nC = 1\nQ = [-1, 0]\n")
            );

        Testbed testbed = TestbedReader.Parse(Chain(10_000));

        Assert.Equal((10_000, -10_000.0), (testbed.Network.Graphs[0].Count, testbed.Agents[^1].Model.A[0, 0]));
        Assert.Contains(
            "limit of 10000",
            Assert.Single(Sample.Problems(Chain(10_001))).Cause,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_file_past_16_MB_is_refused_unread()
    {
        using var folder = new TempFolder();
        using (FileStream file = File.Create(folder.PathOf("huge.toml")))
        {
            file.SetLength(TestbedLimits.FileBytes + 1);
        }

        Assert.Contains(
            "16 MB",
            Assert.Throws<InputException>(() => TestbedReader.Load(folder.PathOf("huge.toml"))).Message,
            StringComparison.Ordinal
        );
    }
}
