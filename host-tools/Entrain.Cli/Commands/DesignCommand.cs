using System.CommandLine;
using Entrain.Design.Export;
using Entrain.Design.Synthesis;
using Entrain.Leader;
using Entrain.Testbeds;
using Entrain.Testbeds.Reading;
using Entrain.Testbeds.Text;

namespace Entrain.Cli.Commands;

internal sealed class DesignCommand : EntrainCommand
{
    private const int ListedAgents = 20;

    private readonly Argument<string> file = new("FILE") { Description = "The testbed file." };
    private readonly Option<string> folder = new("--out")
    {
        Description = "The folder to write into.",
        HelpName = "DIR",
        Required = true,
    };

    public DesignCommand()
        : base("design", "Design every agent's controller, and write what each board is sent.")
    {
        Add(file);
        Add(folder);
    }

    protected override async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellation)
    {
        Testbed testbed = TestbedReader.Load(parsed.GetRequiredValue(file));
        TestbedDesign design = await CheckAndDesignAsync(testbed, cancellation);
        byte[]? leader = testbed.Leader is null ? null : LeaderDesigner.Design(testbed, testbed.Leader).Bytes;
        string root = Directory.CreateDirectory(parsed.GetRequiredValue(folder)).FullName;
        foreach (AgentDesign agent in design.Agents)
        {
            File.WriteAllBytes(Path.Combine(root, $"agent-{agent.Spec.Id}.bin"), agent.Bytes);
        }

        if (leader is not null)
        {
            File.WriteAllBytes(Path.Combine(root, "leader.bin"), leader);
        }

        DesignExport.Write(design, root);
        Print(design.Agents, root);
        return ExitCode.Success;
    }

    private static void Print(IReadOnlyList<AgentDesign> agents, string root)
    {
        string[] headings = ["agent", "order", "knots", "bytes", "bandwidth rad/s", "decay 1/s", "slowest 1/s"];
        Console.WriteLine(string.Join("  ", headings));
        foreach (AgentDesign agent in agents.Take(ListedAgents))
        {
            var (bandwidth, decay, slowest) = agent.Tuning;
            string[] cells =
            [
                $"{agent.Spec.Id}",
                $"{agent.Node.Controller.Order}",
                $"{agent.Node.Controller.Tones.Sum(tone => tone.Knots.Length)}",
                $"{agent.Bytes.Length}",
                bandwidth is { } chosen ? Phrases.Number(chosen, 3) : "-",
                Phrases.Number(decay, 3),
                Phrases.Number(slowest, 2),
            ];
            Console.WriteLine(string.Join("  ", cells.Zip(headings, (cell, heading) => cell.PadLeft(heading.Length))));
        }

        if (agents.Count > ListedAgents)
        {
            Console.WriteLine($"and {agents.Count - ListedAgents} more");
        }

        Console.WriteLine(
            $"Wrote {Phrases.Count(agents.Count, "design")} to {root}, "
                + $"with {DesignExport.JsonName} and {DesignExport.MatName}"
        );
    }
}
