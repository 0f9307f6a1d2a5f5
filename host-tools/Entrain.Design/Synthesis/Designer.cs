using Entrain.Testbeds;

namespace Entrain.Design.Synthesis;

/// <summary>From a testbed to what each board is sent. The same file always gives the same bytes.</summary>
internal static class Designer
{
    /// <param name="progress">Told the share of the agents that is done, from any thread.</param>
    /// <exception cref="InputException">Some agent has no design that verifies and fits; each one is named.</exception>
    public static TestbedDesign Design(
        Testbed testbed,
        IProgress<double>? progress = null,
        CancellationToken cancellation = default
    )
    {
        var heard = Edges(testbed).ToLookup(each => each.Edge.To);
        IReadOnlyDictionary<int, LearningTime> learning = LearningTime.Of(testbed);
        int count = testbed.Agents.Count;
        var designs = new AgentDesign[count];
        var refusals = new IReadOnlyList<Problem>?[count];
        int done = 0;
        Parallel.For(
            0,
            count,
            new ParallelOptions
            {
                CancellationToken = cancellation,
                MaxDegreeOfParallelism = Environment.ProcessorCount,
            },
            i =>
            {
                try
                {
                    AgentSpec agent = testbed.Agents[i];
                    designs[i] = new AgentDesigner(testbed, agent, heard[agent.Id], learning[agent.Id]).Design();
                }
                catch (InputException refusal)
                {
                    refusals[i] = refusal.Problems;
                }

                progress?.Report((double)Interlocked.Increment(ref done) / count);
            }
        );

        Problem[] problems = [.. refusals.SelectMany(each => each ?? [])];
        return problems.Length > 0
            ? throw new InputException(testbed.File, problems)
            : new TestbedDesign(testbed, designs);
    }

    /// <exception cref="InputException">The agent has no design that verifies and fits.</exception>
    public static AgentDesign DesignAgent(Testbed testbed, AgentSpec agent) =>
        new AgentDesigner(
            testbed,
            agent,
            Edges(testbed).Where(each => each.Edge.To == agent.Id),
            LearningTime.Of(testbed)[agent.Id]
        ).Design();

    private static IEnumerable<(int Graph, Edge Edge)> Edges(Testbed testbed) =>
        testbed.Network.Graphs.SelectMany((edges, graph) => edges.Select(edge => (graph, edge)));
}
