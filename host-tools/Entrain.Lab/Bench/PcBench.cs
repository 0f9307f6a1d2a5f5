using System.Diagnostics;
using System.Runtime.InteropServices;
using Entrain.Bench;
using Entrain.Control.Kernels;
using Entrain.Design.Synthesis;
using Entrain.Lab.NanoClr;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Testbeds;

namespace Entrain.Lab.Bench;

/// <summary>The benchmark on this PC: compiled by .NET, or interpreted by nanoCLR.</summary>
internal static class PcBench
{
    /// <summary>Beyond this many agents, one of each shape is measured.</summary>
    private const int MostMeasuredSingly = 12;

    private static readonly TimeSpan PatiencePerAgent = TimeSpan.FromMinutes(3);

    public static string Machine =>
        $"a PC ({RuntimeInformation.OSDescription}, "
        + $"{RuntimeInformation.ProcessArchitecture.ToString().ToLowerInvariant()})";

    public static BenchResult OnHost(
        TestbedDesign design,
        BenchEffort effort,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    )
    {
        AgentDesign[] chosen = Choose(design);
        var terminal = new Terminal(cancellation);
        for (int run = 0; run < chosen.Length; run++)
        {
            Benchmark.RunWithoutBoard(
                terminal,
                terminal,
                chosen[run].Bytes,
                BenchPlan.Request(design.Testbed, chosen[run], run, effort)
            );
            progress?.Report((run + 1.0) / chosen.Length);
        }

        return Sum(
            design,
            effort,
            BenchTarget.Host,
            $"{RuntimeInformation.FrameworkDescription} on {Machine}",
            terminal.Reports
        );
    }

    public static async Task<BenchResult> OnNanoClrAsync(
        TestbedDesign design,
        NanoTools tools,
        BenchEffort effort,
        CancellationToken cancellation = default
    )
    {
        AgentDesign[] chosen = Choose(design);
        using var input = new MemoryStream();
        using var writer = new BinaryWriter(input);
        foreach (
            byte[] part in chosen.SelectMany(
                (agent, run) =>
                    new[]
                    {
                        agent.Bytes,
                        BenchPlan.Request(design.Testbed, agent, run, effort.ShortenedFor(agent.Node)),
                    }
            )
        )
        {
            writer.Write7BitEncodedInt(part.Length);
            writer.Write(part);
        }

        IReadOnlyList<string> lines = await NanoProgram.RunAsync(
            tools,
            NanoJob.Bench,
            input.ToArray(),
            chosen.Length * PatiencePerAgent,
            cancellation
        );
        byte[][] reports =
        [
            .. lines
                .Select(line => line.Replace("-", "", StringComparison.Ordinal))
                .Where(hex => hex.Length % 2 == 0 && hex.All(char.IsAsciiHexDigit))
                .Select(Convert.FromHexString),
        ];
        return Sum(design, effort, BenchTarget.Nanoclr, $"nanoCLR on {Machine}", reports);
    }

    private static AgentDesign[] Choose(TestbedDesign design) =>
        [.. design.Agents.DistinctBy(agent => Shape(design, agent))];

    /// <summary>What decides which instructions an agent runs.</summary>
    private static string Shape(TestbedDesign design, AgentDesign agent)
    {
        NodeDesign node = agent.Node;
        return design.Agents.Count <= MostMeasuredSingly
            ? $"{agent.Spec.Id}"
            : string.Join(
                ' ',
                [
                    node.Controller.States,
                    StraightLineKernel.Fits(node.Controller),
                    node.Controller.FrictionV > 0,
                    node.Controller.FrictionOnRate,
                    node.Guards.StallMs + node.Guards.RunawayMs > 0,
                    .. node.Rig.Drives.Select(drive => drive.Kind),
                    "/",
                    .. node.Rig.Sensors.Select(sensor => sensor.Kind),
                ]
            );
    }

    private static BenchResult Sum(
        TestbedDesign design,
        BenchEffort effort,
        BenchTarget on,
        string where,
        IReadOnlyList<byte[]> reports
    )
    {
        var measured = new Dictionary<string, AgentBench>();
        foreach ((int run, AgentDesign agent) in Choose(design).Index())
        {
            var rounds = new BenchRounds(design.Testbed, agent, run, effort);
            foreach (byte[] report in reports)
            {
                rounds.Add(report);
            }

            measured[Shape(design, agent)] =
                rounds.Count > 0
                    ? rounds.Summary(where, hasLink: false)
                    : throw new InputException(
                        $"agent {agent.Spec.Id} could not be timed: its node did not keep running on the leader's S"
                    );
        }

        return new BenchResult(
            BenchResult.PresentFormat,
            design.Testbed.Name,
            on,
            [
                .. design.Agents.Select(agent =>
                    measured[Shape(design, agent)] is AgentBench like && like.Id != agent.Spec.Id
                        ? BenchRounds.Reckon(design.Testbed, agent, like with { SameAs = like.Id })
                        : measured[Shape(design, agent)]
                ),
            ]
        );
    }

    private sealed class Terminal(CancellationToken cancellation) : IClock, ILink
    {
        private readonly long origin = Stopwatch.GetTimestamp();

        public List<byte[]> Reports { get; } = [];

        public long NowUs => Stopwatch.GetElapsedTime(origin).Ticks / TimeSpan.TicksPerMicrosecond;

        public int Connections => 1;

        public void Publish(string topic, byte[] buffer, int length, bool retain)
        {
            cancellation.ThrowIfCancellationRequested();
            Reports.Add(buffer[..length]);
        }

        public void Subscribe(string[] filters) { }

        public Envelope? Receive() => null;
    }
}
