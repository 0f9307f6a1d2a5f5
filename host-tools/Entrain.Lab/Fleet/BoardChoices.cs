using System.Globalization;
using Entrain.Protocol;
using Entrain.Testbeds;

namespace Entrain.Lab.Fleet;

/// <summary>A user's word on who runs where, which overrides the file's <c>board</c> and <c>virtual</c>.</summary>
internal static class BoardChoices
{
    /// <param name="choices">Each is <c>ID=NAME</c> or <c>ID=virtual</c>; the leader's id is 0.</param>
    /// <param name="restVirtual">Whether every agent without a choice is virtual.</param>
    public static Testbed Apply(Testbed testbed, IEnumerable<string> choices, bool restVirtual)
    {
        Dictionary<int, string> chosen = [];
        foreach (string choice in choices)
        {
            if (
                choice.Split('=', StringSplitOptions.TrimEntries) is not [string idText, string name]
                || !int.TryParse(idText, CultureInfo.InvariantCulture, out int id)
                || !Topics.IsBoardName(name)
            )
            {
                throw new InputException(
                    $"--board {choice}: write ID=NAME or ID=virtual; a name has up to {Topics.MaxNameLength} letters, "
                        + "digits, '-' and '_'"
                );
            }

            if (!testbed.Nodes.Any(agent => agent.Id == id) || !chosen.TryAdd(id, name))
            {
                throw new InputException(
                    $"--board {choice}: "
                        + $"{(chosen.ContainsKey(id) ? $"agent {id} is given twice" : $"the file has no agent {id}")}"
                );
            }
        }

        AgentSpec[] agents =
        [
            .. testbed.Nodes.Select(agent =>
                chosen.GetValueOrDefault(agent.Id) switch
                {
                    null => agent with { Virtual = agent.Virtual || restVirtual },
                    VirtualBoard.Kind => agent with { Virtual = true },
                    string name => agent with { Virtual = false, Board = name },
                }
            ),
        ];
        return
            agents
                .Where(agent => agent is { Virtual: false, Board: not null })
                .GroupBy(agent => agent.Board)
                .FirstOrDefault(group => group.Count() > 1)
                is { } shared
            ? throw new InputException(
                $"board {shared.Key} is named for agents {string.Join(" and ", shared.Select(agent => agent.Id))}; "
                    + "a board runs one agent"
            )
            : testbed with
            {
                Agents = agents[..testbed.Agents.Count],
                Leader = agents.ElementAtOrDefault(testbed.Agents.Count),
            };
    }
}
