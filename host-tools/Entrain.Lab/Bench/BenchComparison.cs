using Entrain.Testbeds;
using Entrain.Testbeds.Text;

namespace Entrain.Lab.Bench;

/// <summary>One agent in two results.</summary>
internal sealed record AgentComparison(int Id, AgentBench Before, AgentBench After)
{
    /// <summary>
    /// After over before, for each median that both have; null where it was too short to measure before.
    /// </summary>
    public IReadOnlyDictionary<string, double?> Ratios =>
        Before
            .TimesUs.Where(time => After.TimesUs.ContainsKey(time.Key))
            .ToDictionary(
                time => time.Key,
                time =>
                    time.Value.Median > 0
                        ? Math.Round(After.TimesUs[time.Key].Median / time.Value.Median, 4)
                        : (double?)null
            );
}

/// <summary>Two saved results, agent by agent.</summary>
/// <param name="Warnings">What makes them unlike, and what was left out.</param>
internal sealed record BenchComparison(IReadOnlyList<AgentComparison> Agents, IReadOnlyList<string> Warnings)
{
    /// <exception cref="InputException">They have no agent in common.</exception>
    public static BenchComparison Of(BenchResult before, BenchResult after)
    {
        AgentComparison[] agents =
        [
            .. before.Agents.Join(
                after.Agents,
                agent => agent.Id,
                agent => agent.Id,
                (a, b) => new AgentComparison(a.Id, a, b)
            ),
        ];
        return agents.Length > 0
            ? new BenchComparison(agents, [.. Differences(before, after, agents)])
            : throw new InputException("the two results have no agent id in common");
    }

    private static IEnumerable<string> Differences(BenchResult before, BenchResult after, AgentComparison[] agents)
    {
        if (before.Name != after.Name)
        {
            yield return $"The testbeds differ: before is '{before.Name}' and after is '{after.Name}'. "
                + "Agents are paired by id alone.";
        }

        if (agents.Any(agent => agent.Before.Where != agent.After.Where))
        {
            yield return "They were measured in different places, so a ratio compares the places as well as the code.";
        }

        foreach ((string side, BenchResult result) in new[] { ("before", before), ("after", after) })
        {
            int[] alone = [.. result.Agents.Select(agent => agent.Id).Except(agents.Select(agent => agent.Id))];
            if (alone.Length > 0)
            {
                yield return $"Left out, since only {side} has {(alone.Length == 1 ? "it" : "them")}: "
                    + $"{Phrases.Agents(alone)}.";
            }
        }
    }
}
