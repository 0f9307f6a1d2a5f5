using Entrain.Design.Checks;
using Entrain.Testbeds;
using static Entrain.Tests.Design.Checks.Draft;

namespace Entrain.Tests.Design.Checks;

public class PreflightTests
{
    /// <summary>An oscillator at half of a sampling frequency of 100 Hz.</summary>
    private const string AtNyquist = "0 314.159265; -314.159265 0";

    /// <summary>What is broken, the one check that must fail, and words that its cause must hold.</summary>
    private static readonly Dictionary<string, (Draft Draft, string Check, string Says)> Broken = new()
    {
        ["unreachable unstable mode"] = (new() { Agent = Plant("1.5 0; 0 -1", "0; 1", "1 1") }, "A1", "mode at 1.5"),
        ["unreachable integrator"] = (new() { Agent = Plant("0 0; 0 -1", "0; 1", "1 1") }, "A1", "mode at 0 "),
        ["unreachable oscillator"] = (
            new() { Agent = Plant("0 5 0; -5 0 0; 0 0 -1", "0; 0; 1", "1 0 1") },
            "A1",
            "+-5i"
        ),
        ["twin unstable modes, one input"] = (
            new() { Agent = Plant("1 0; 0 1", "1; 1", "1 0; 0 1"), Q = "[-1 0; 0 -1]" },
            "A1 A5",
            "mode at 1"
        ),
        ["unseen unstable mode"] = (new() { Agent = Plant("1.5 0; 0 -1", "1; 1", "0 1") }, "A2", "mode at 1.5"),
        ["unseen position"] = (new() { Agent = Plant("0 1; 0 -10", "0; 1", "0 1") }, "A2", "mode at 0 "),
        ["growing leader"] = (new() { S = "[0.1 2; -2 0.1]" }, "A3", "0.1 +- 2i"),
        ["slowly dying leader"] = (new() { S = "[-1e-6 2; -2 -1e-6]" }, "A3", "dies away"),
        ["real eigenvalues"] = (new() { S = "[0 2; 2 0]" }, "A3", "-2, 2"),
        ["growing leader after an event"] = (
            new() { Events = "[[event]]\nat_s = 30\nS = '[0.1 2; -2 0.1]'" },
            "A3",
            "event at 30 s"
        ),
        ["an island"] = (new() { Agents = 3, Network = "graphs = [['0->1', '2->3'], ['3->2']]" }, "A4", "agents 2, 3"),
        ["an edge the wrong way"] = (new() { Agents = 2, Network = "graphs = [['0->1', '2->1']]" }, "A4", "agent 2"),
        ["a zero on the tone"] = (
            new() { Agent = Plant("0 1 0; 0 0 1; -1 -3 -3", "0; 0; 1", "4 0 1") },
            "A5",
            "zero at +-2i"
        ),
        ["a zero on a rounded tone"] = (
            new() { S = "[0 1.414214; -1.414214 0]", Agent = Plant("0 1 0; 0 0 1; -1 -3 -3", "0; 0; 1", "2 0 1") },
            "A5",
            "zero at +-1.414i"
        ),
        ["a double zero on the tone"] = (
            new()
            {
                Agent = Plant(
                    "0 1 0 0 0; 0 0 1 0 0; 0 0 0 1 0; 0 0 0 0 1; -1 -5 -10 -10 -5",
                    "0; 0; 0; 0; 1",
                    "16 0 8 0 1"
                ),
            },
            "A5",
            "zero at +-2i"
        ),
        ["a zero on a later tone"] = (
            new()
            {
                Agent = Plant("0 1 0; 0 0 1; -1 -3 -3", "0; 0; 1", "1 0 1"),
                Events = "[[event]]\nat_s = 30\nS = '[0 1; -1 0]'",
            },
            "A5",
            "event at 30 s"
        ),
        ["a zero under a ramp"] = (
            new()
            {
                S = "[0 1; 0 0]",
                Model = "bands = [[0, 1]]",
                Agent = Plant("0 1; -2 -3", "0; 1", "0 1"),
            },
            "A5",
            "zero at 0"
        ),
        ["more outputs than inputs"] = (
            new() { Agent = Plant("0 1; -2 -3", "0; 1", "1 0; 0 1"), Q = "[-1 0; 0 -1]" },
            "A5",
            "2 outputs but 1 input"
        ),
        ["no path from input to output"] = (new() { Agent = Plant("-1 0; 0 -2", "1; 0", "0 1") }, "A5", "at no s"),
        ["pathological sampling"] = (
            new() { Agent = Plant(AtNyquist, "0; 1", "1 0") },
            "A1 A2",
            "After sampling at 100 Hz"
        ),
        ["pathological sampling, two inputs"] = (
            new() { Agent = Plant(AtNyquist, "1 0; 0 1", "1 0") },
            "A2",
            "+-314.2i"
        ),
        ["a sampled zero on the tone"] = (
            new() { Top = "rate_hz = 1", Agent = SampledZeroAtTwo() },
            "A5",
            "After sampling at 1 Hz"
        ),
        ["a parabola"] = (
            new()
            {
                S = "[0 1 0; 0 0 1; 0 0 0]",
                W0 = "[0, 0, 1]",
                Q = "[-1 0 0]",
            },
            "repeated-root",
            "multiplicity 3"
        ),
        ["a resonance"] = (
            new()
            {
                S = "[0 2 1 0; -2 0 0 1; 0 0 0 2; 0 0 -2 0]",
                W0 = "[0, 0, 1, 0]",
                Q = "[-1 0 0 0]",
            },
            "repeated-root",
            "+-2i"
        ),
        ["two tones, one band"] = (
            new()
            {
                S = "[0 1 0 0; -1 0 0 0; 0 0 0 2; 0 0 -2 0]",
                W0 = "[1, 0, 1, 0]",
                Q = "[-1 0 -1 0]",
            },
            "model",
            "2 tones"
        ),
        ["a constant that the model lacks"] = (
            new()
            {
                S = "[0 2 0; -2 0 0; 0 0 0]",
                W0 = "[1, 0, 1]",
                Q = "[-1 0 -1]",
            },
            "model",
            "model.constant = true"
        ),
        ["a ramp beside a constant"] = (
            new() { S = "[0 1; 0 0]", Model = "bands = [[0.5, 3]]\nconstant = true" },
            "model",
            "model.constant = false"
        ),
        ["a spare constant on a zero"] = (
            new() { Model = "bands = [[0.5, 3]]\nconstant = true", Agent = Plant("0 1; -2 -3", "0; 1", "0 1") },
            "model",
            "zero at 0"
        ),
        ["a tone above half the rate"] = (new() { S = "[0 400; -400 0]" }, "rate", "400 rad/s"),
        ["a mode that outruns the step"] = (new() { Agent = Plant("1e6", "1", "1") }, "rate", "within one step"),
    };

    public static TheoryData<string> BrokenNames => [.. Broken.Keys];

    [Theory]
    [MemberData(nameof(BrokenNames))]
    public void Breaking_one_thing_names_it_and_nothing_else(string name)
    {
        (Draft draft, string check, string says) = Broken[name];
        Testbed testbed = draft.Read();
        Assert.Equal(check, string.Join(' ', CheckResult.Of(testbed).Failed));
        Assert.Contains(
            says,
            Assert.Throws<InputException>(() => Preflight.Require(testbed)).Message,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("-3 0; 0 1", "0; 1", "1 1")] // A stable mode that no input reaches.
    [InlineData("-3 0; 0 1", "1; 1", "0 1")] // A stable mode that no output shows.
    [InlineData("0 1e-9; 0 0", "0; 1e-9", "1e-9 0")]
    [InlineData("0 1 0; 0 -1e-3 1e4; 0 -1 -1e6", "0; 0; 1e6", "1 0 0")]
    [InlineData("0 2; -2 0", "0; 1", "1 0")] // A pole on the tone is no zero.
    [InlineData("-1 314.159265; -314.159265 -1", "0; 1", "1 0")] // Modes that merge but decay.
    public void An_awkward_plant_that_meets_the_assumptions_passes(string A, string B, string C) =>
        Assert.Empty(Preflight.Require(new Draft { Agent = Plant(A, B, C) }.Read()));

    [Fact]
    public void A_chain_of_ten_thousand_is_reached() =>
        Assert.Empty(Preflight.Require(new Draft { Agents = 10_000, Network = Chain(10_000) }.Read()));

    [Theory]
    [InlineData("[0 4; -4 0]", "band")]
    [InlineData("[0 100; -100 0]", "band rate")]
    public void A_tone_outside_its_band_or_with_few_steps_only_warns(string S, string checks)
    {
        Testbed testbed = new Draft { S = S }.Read();
        Assert.Equal(
            checks,
            string.Join(' ', Preflight.Findings(testbed, LeaderRoots.All(testbed)).Select(finding => finding.Check))
        );
        Assert.NotEmpty(Preflight.Require(testbed));
    }

    /// <summary>An oscillator with feedthrough whose numerator, when held for 1 s, is z^2 - 2 z cos 2 + 1.</summary>
    private static string SampledZeroAtTwo()
    {
        // With y = c1 x1 + c2 x2 + u, the numerator is z^2 + (c1 (1 - cos 1) + c2 sin 1 - 2 cos 1) z + 1 + c1 (1 - cos
        // 1) - c2 sin 1.
        double half = Math.Cos(1) - Math.Cos(2);
        return Plant(
                "0 1; -1 0",
                "0; 1",
                FormattableString.Invariant($"{half / (1 - Math.Cos(1))} {half / Math.Sin(1)}")
            ) + "D = '[1]'";
    }
}
