using Entrain.Lab.Broker;
using Entrain.Leader;
using Entrain.Node;
using Entrain.Protocol;
using Entrain.Testbeds;

namespace Entrain.Lab.Fleet;

/// <summary>How the boards on a broker took a stop.</summary>
/// <param name="Stopped">They said, after the stop went out, that they are not driving.</param>
/// <param name="Silent">They were online, and never said so.</param>
/// <param name="Offline">They were off the broker already, so they could not be told.</param>
/// <param name="Failures">Why a broker could not be reached.</param>
internal sealed record StopResult(
    IReadOnlyList<string> Stopped,
    IReadOnlyList<string> Silent,
    IReadOnlyList<string> Offline,
    IReadOnlyList<string> Failures
);

/// <summary>Stops every board on a broker, whoever started it, and repeats the stop until each has answered.</summary>
internal static class StopCall
{
    private const long RepeatUs = Microseconds.Second / 4;

    /// <summary>Time for the retained statuses, which say who must answer, to have come.</summary>
    private const long ShortestUs = Microseconds.Second;

    private const long LongestUs = 5 * Microseconds.Second;
    private const int LookMs = 10;

    private enum Answer
    {
        Offline,
        Silent,
        Stopped,
    }

    /// <summary>On all the brokers at once; one that cannot be reached holds up no other.</summary>
    public static async Task<StopResult> MakeAsync(IEnumerable<KnownBroker> brokers, CancellationToken cancellation)
    {
        StopResult[] results = await Task.WhenAll(brokers.Select(broker => InsistAsync(broker, cancellation)));
        string[] All(Func<StopResult, IEnumerable<string>> part) => [.. results.SelectMany(part).Distinct()];
        return new StopResult(
            All(each => each.Stopped),
            All(each => each.Silent),
            All(each => each.Offline),
            All(each => each.Failures)
        );
    }

    public static async Task<StopResult> MakeAsync(BrokerEndpoint broker, CancellationToken cancellation)
    {
        await using MqttConnection connection = await MqttConnection.OpenAsync(broker, [Statuses.Filter], cancellation);
        SortedDictionary<string, Answer> answers = new(StringComparer.Ordinal);
        long beganUs = HostClock.NowUs;
        long nextUs = beganUs;
        while (
            HostClock.NowUs - beganUs < (answers.ContainsValue(Answer.Silent) ? LongestUs : ShortestUs)
            && !cancellation.IsCancellationRequested
        )
        {
            if (HostClock.NowUs >= nextUs)
            {
                nextUs = HostClock.NowUs + RepeatUs;
                connection.Publish(Topics.StopAll, "stop"u8.ToArray());
            }

            await Task.Delay(LookMs, CancellationToken.None);
            while (connection.TryReceive(out Received message))
            {
                if (Statuses.Read(message) is BoardStatus status)
                {
                    answers[message.Board] = Judge(status, message.Retained, answers.GetValueOrDefault(message.Board));
                }
            }
        }

        string[] Who(Answer answer) => [.. answers.Where(board => board.Value == answer).Select(board => board.Key)];
        return new StopResult(Who(Answer.Stopped), Who(Answer.Silent), Who(Answer.Offline), []);
    }

    // A run outlives a short loss of its broker, so a stop must too.
    private static async Task<StopResult> InsistAsync(KnownBroker broker, CancellationToken cancellation)
    {
        for (
            long beganUs = HostClock.NowUs;
            ;
            await Task.Delay(TimeSpan.FromMicroseconds(RepeatUs), CancellationToken.None)
        )
        {
            try
            {
                return await MakeAsync(broker.Endpoint(), cancellation);
            }
            catch (Exception error) when (error is InputException or IOException or UnauthorizedAccessException)
            {
                if (
                    HostClock.NowUs - beganUs > LongestUs
                    || !BrokerDirectory.List().Any(used => used.Settings.Address == broker.Settings.Address)
                )
                {
                    return new StopResult([], [], [], [error.Message]);
                }
            }
        }
    }

    // Leaving the broker is no answer, and neither is a retained status, which may be old.
    private static Answer Judge(BoardStatus status, bool retained, Answer soFar) =>
        !status.Online || (retained && soFar == Answer.Stopped) ? soFar
        : !retained && status.State is NodeState.Idle or NodeState.Stopped or NodeState.Fault ? Answer.Stopped
        : Answer.Silent;
}
