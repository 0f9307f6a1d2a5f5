using System.Globalization;
using Entrain.Design.Checks;
using Entrain.Node;
using Entrain.Reporting;
using Entrain.Reporting.Foresight;
using Entrain.Reporting.Recording;
using Entrain.Simulation;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;

namespace Entrain.Tests.Reporting.Foresight;

/// <summary>
/// What <c>check</c> foresees and <c>sim</c> concludes, against each other and against the CSV files.
/// </summary>
public sealed class RandomRigTests(ITestOutputHelper output)
{
    private const int Rigs = 300;

    [Fact]
    public void Check_foresees_the_faults_and_the_verdicts_agree_with_the_samples()
    {
        List<string> wrong = [];
        (int passed, int regulated, int warned) = (0, 0, 0);
        for (int seed = 0; seed < Rigs; seed++)
        {
            var rig = new RandomRig(seed);
            Testbed testbed = TestbedReader.Parse(rig.Text);
            var forecast = Forecast.Of(testbed, cancellation: TestContext.Current.CancellationToken);
            IReadOnlyList<Finding> findings = forecast.Result.Findings;

            // With other noise, losses and clocks than check saw, as a real run would have.
            using var folder = new TempFolder();
            AgentSummary summary = Simulate(testbed with { Seed = 1000 + seed }, forecast.Result, folder.Root);
            if (Contradiction(rig, summary, folder.PathOf("agent-1.csv")) is { } contradiction)
            {
                wrong.Add($"rig {seed} is {summary.Verdict} ({summary.Reason}), but {contradiction}");
            }

            if (findings.Count == 0 && summary.Failed)
            {
                wrong.Add($"rig {seed} passed without a warning, but ends in {summary.Reason}");
            }

            double settlesS = forecast.Result.Agents[0].Figures!.Settling.TotalS;
            if (!rig.HasEvent && rig.Count == 0 && summary.SettlingS > settlesS)
            {
                wrong.Add($"rig {seed} was to settle in {settlesS} s, but takes {summary.SettlingS} s");
            }

            passed += findings.Count == 0 ? 1 : 0;
            if (summary.Verdict == Verdict.Regulated)
            {
                regulated++;
                warned += findings.Any(finding => finding.Fails || finding.Check is CheckNames.Run or CheckNames.Peak)
                    ? 1
                    : 0;
            }

            if (findings.Count > 0 || summary.Verdict != Verdict.Regulated)
            {
                output.WriteLine(
                    $"rig {seed}: {summary.Reason}; {string.Join(", ", findings.Select(each => each.Check))}"
                );
            }
        }

        TestContext.Current.SendDiagnosticMessage(
            $"{passed} of {Rigs} pass without a warning; "
                + $"{warned} of the {regulated} that regulate are warned of a fault or a peak"
        );
        Assert.True(wrong.Count == 0, string.Join('\n', wrong));
        Assert.InRange(warned, 0, regulated / 5);

        // A check that warned of everything, or rigs that never failed, would prove nothing.
        Assert.InRange(passed, Rigs / 2, Rigs - 1);
    }

    [Fact]
    public void The_verdicts_on_rigs_that_are_held_at_zero_agree_with_the_samples() =>
        Assert.All(Enumerable.Range(0, 60), seed =>
        {
            var rig = new RandomRig(seed, atZero: true);
            Testbed testbed = TestbedReader.Parse(rig.Text);
            using var folder = new TempFolder();
            CheckResult check = CheckResult.Of(testbed, null, TestContext.Current.CancellationToken);

            AgentSummary summary = Simulate(testbed, check, folder.Root);

            Assert.Null(Contradiction(rig, summary, folder.PathOf("agent-1.csv")));
            Assert.True(summary.Verdict is Verdict.Regulated or Verdict.Fault, summary.Reason);
        });

    private static AgentSummary Simulate(Testbed testbed, CheckResult check, string folder)
    {
        using var recorder = RunRecorder.Create(folder, testbed, RunKind.Simulation, trace: true);
        return recorder.Finish(Simulator.Run(testbed, check.Design!, recorder), check.Design).Agents[0];
    }

    /// <summary>Knows the reference from the rig's own figures, and none of the judge's rules.</summary>
    private static string? Contradiction(RandomRig rig, AgentSummary summary, string csv)
    {
        (double T, double U, double Y, double Z)[] rows =
        [
            .. File.ReadLines(csv)
                .Skip(1)
                .Select(line =>
                    line.Split(',')[..4].Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)).ToArray()
                )
                .Select(cells => (cells[0], cells[1], cells[2], cells[3])),
        ];
        var late = rows.Where(row => row.T >= 0.9 * RandomRig.DurationS).ToArray();
        double size = rig.Amplitude > 0 ? rig.Amplitude : rig.Level;
        bool leftTravel = rows.Any(row => Math.Abs(row.Y) >= rig.Travel * (1 - 1e-6));
        if (summary.Verdict == Verdict.Fault)
        {
            return rows.Any(row => row.T > summary.Node!.StoppedAtS && row.U != 0) ? "it is still driven"
                : summary.Node!.Cause == StopCause.TravelLimit && !leftTravel ? "y stays within its limits"
                : null;
        }

        // The mean of a few readings, since one reading of a speed is coarse and one of an ADC is noisy.
        double[] errors =
        [
            .. late.Select(row => row.Y - rig.Level - (rig.Amplitude * Math.Sin(rig.Frequency * row.T)))
                .Chunk(10)
                .Select(chunk => chunk.Average()),
        ];
        double rms = Math.Sqrt(errors.Average(error => error * error));
        double largest = late.Max(row => Math.Abs(row.Z));
        if (size == 0 && summary.Verdict == Verdict.Regulated && !leftTravel)
        {
            // Zero has no size, so the error must be down to noise, friction or rounding, or on its way there.
            double floor = rig.Count > 0 ? Math.Max(12 * rig.Count, 0.02) : 1e-4 * rows.Max(row => Math.Abs(row.Z));
            double before = rows[^(2 * late.Length)..^late.Length].Max(row => Math.Abs(row.Z));
            return rms > floor && largest > 0.8 * before ? $"an RMS error of {rms} stays" : null;
        }

        return leftTravel ? "y leaves its limits"
            : summary.FinalError != largest ? $"the final error is {largest}, not {summary.FinalError}"
            : summary.Verdict == Verdict.Regulated
                ? (rms > (0.07 * size) + (2 * rig.Count) ? $"the RMS error is {rms / size:P1}" : null)
            : largest < 0.015 * size ? $"the error is at most {largest / size:P1}"
            : null;
    }
}
