using System.Diagnostics;
using System.Globalization;
using System.Text;
using Entrain.Design.Synthesis;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Tests.Support;
using static System.FormattableString;

namespace Entrain.Tests.Simulation;

/// <summary>
/// The host's speed and accuracy. These run only when asked for, print their figures, and assert nothing about time.
/// </summary>
[Collection(nameof(RealTime))]
public sealed class HostBenchmarks
{
    [Fact(Explicit = true)]
    public void Design_time_of_each_example()
    {
        foreach (string example in new[] { "paper", "paper-wifi", "retune", "zeros", "tones", "mimo", "motors" })
        {
            Testbed testbed = TestbedReader.Load(Repo.Example(example));
            var watch = Stopwatch.StartNew();
            TestbedDesign design = Designer.Design(testbed);
            TestContext.Current.SendDiagnosticMessage(
                Invariant($"design {example}: {watch.Elapsed.TotalSeconds:0.000} s")
            );
            Assert.Equal(testbed.Agents.Count, design.Agents.Count);
        }
    }

    [Fact(Explicit = true)]
    public async Task Sim_time_and_memory_by_number_of_agents()
    {
        using var temp = new TempFolder();
        foreach (int agents in new[] { 100, 300, 1000, 3000 })
        {
            string file = temp.Write("tree.toml", Tree(agents));
            var watch = Stopwatch.StartNew();
            using Process process = Process.Start(
                Tool.Describe(
                    "dotnet",
                    Tool.EntrainDll,
                    "sim",
                    file,
                    "--no-trace",
                    "--json",
                    "--out",
                    temp.PathOf($"{agents}")
                )
            )!;
            Task<ToolResult> finished = Tool.FinishAsync(process);
            long peak = 0;
            while (await Task.WhenAny(finished, Task.Delay(100)) != finished)
            {
                peak = Math.Max(peak, PeakBytes(process));
            }

            double worst = (await finished).Json["agents"]!.AsArray().Max(agent => (double)agent!["final_error"]!);
            TestContext.Current.SendDiagnosticMessage(
                Invariant(
                    $"sim, {agents} agents: {watch.Elapsed.TotalSeconds:0.0} s, {peak >> 20} MB, |z| {worst:0.0e0}"
                )
            );
            Assert.InRange(worst, 0, 1e-4);
        }
    }

    [Theory(Explicit = true)]
    [InlineData(10)]
    [InlineData(20)]
    public void Final_error_over_300_seeds_of_a_slow_link(int clockHz)
    {
        double[] errors =
        [
            .. Enumerable
                .Range(1, 300)
                .AsParallel()
                .Select(seed =>
                    new Simulated(
                        Simulated.Example(
                            "paper-wifi",
                            "seed = 1",
                            $"seed = {seed}",
                            "gain = 4",
                            $"gain = 4\nclock_hz = {clockHz}"
                        ),
                        keepFromS: 108
                    ).FinalError
                ),
        ];

        Array.Sort(errors);

        TestContext.Current.SendDiagnosticMessage(
            Invariant(
                $"clock_hz = {clockHz}: median {errors[150]:0.0e0}, 90 % {errors[270]:0.0e0}, worst {errors[^1]:0.0e0}"
            )
        );
        Assert.InRange(errors[^1], 0, 3e-3);
    }

    /// <summary>60 s of different second-order agents on a binary tree, each 5 % off its model.</summary>
    internal static string Tree(int agents)
    {
        var random = new Random(1);
        var text = new StringBuilder(
            Invariant(
                $"""
                format = 1
                name = "tree"
                duration_s = 60
                exosystem = {"{"} S = "[0 2; -2 0]", w0 = [1, 0] {"}"}
                model.bands = [[0.5, 3]]
                network.exchange_hz = 20
                network.graphs = [[{string.Join(
                    ", ",
                    Enumerable.Range(1, agents).Select(id => $"\"{id / 2}->{id}\"")
                )}]]

                """
            )
        );
        for (int id = 1; id <= agents; id++)
        {
            (double stiffness, double damping) = (1 + (8 * random.NextDouble()), 2 * random.NextDouble());
            text.Append(
                string.Create(
                    CultureInfo.InvariantCulture,
                    $"[[agent]]\nid = {id}\nA = [[0, 1], [{-stiffness}, {-damping}]]\nB = [[0], [1]]\nC = [[1, "
                        + $"0]]\nQ = [[-1, 0]]\nactual.B = [[0], [1.05]]\n"
                )
            );
        }

        return text.ToString();
    }

    private static long PeakBytes(Process process)
    {
        try
        {
            process.Refresh();
            return process.WorkingSet64;
        }
        catch (InvalidOperationException)
        {
            // It has just ended.
            return 0;
        }
    }
}
