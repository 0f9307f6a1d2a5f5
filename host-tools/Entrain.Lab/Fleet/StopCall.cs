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
/// <param name="Failures">Why a broker could not be reached, or did not pass the stop on.</param>
internal sealed record StopResult(
    IReadOnlyList<string> Stopped,
    IReadOnlyList<string> Silent,
    IReadOnlyList<string> Offline,
    IReadOnlyList<string> Failures
);

/// <summary>Stops every board on a broker, whoever started it, and repeats the stop until each has answered.</summary>
internal sealed class StopCall
{
    private const long RepeatUs = Microseconds.Second / 4;

    /// <summary>Time for the retained statuses, which say who must answer, to have come.</summary>
    private const long ShortestUs = Microseconds.Second;

    private const long LongestUs = 5 * Microseconds.Second;
    private const int LookMs = 10;

    private static readonly byte[] Word = "stop"u8.ToArray();

    private readonly SortedDictionary<string, Answer> answers = new(StringComparer.Ordinal);
    private readonly Dictionary<string, NameWatch> names = [];
    private readonly long beganUs = HostClock.NowUs;
    private readonly MqttConnection connection;
    private long nextUs;

    /// <summary>Whether the broker has passed the stop on to its sender, and so to the boards.</summary>
    private bool cameBack;

    private StopCall(MqttConnection connection) => this.connection = connection;

    private enum Answer
    {
        Offline,
        Silent,
        Stopped,
    }

    private bool MayHaveNamesakes => names.Values.Any(name => name.IsShared || name.IsInDoubt);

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
        await using MqttConnection connection = await MqttConnection.OpenAsync(
            broker,
            [Statuses.Filter, Topics.StopAll],
            cancellation
        );
        var call = new StopCall(connection);
        await call.RepeatAsync(ShortestUs, () => true, cancellation);

        // An idle board repeats its status whether or not it was told to stop, so that proves nothing by itself. And a
        // login whose stop does not come back may merely be forbidden to read it.
        bool? taken = call.cameBack ? true : await ConfirmedPublisher.PublishAsync(broker, Topics.StopAll, Word);
        if (taken != false)
        {
            await call.RepeatAsync(
                LongestUs,
                () => call.answers.ContainsValue(Answer.Silent) || call.MayHaveNamesakes || !(taken ?? call.cameBack),
                cancellation
            );
        }

        string? refusal = taken ?? call.cameBack ? null : Refusal(broker, isCertain: taken == false);
        return new StopResult(
            refusal is null ? call.Who(Answer.Stopped) : [],
            call.Who(Answer.Silent),
            call.Who(Answer.Offline),
            refusal is null ? [] : [refusal]
        );
    }

    private static string Refusal(BrokerEndpoint broker, bool isCertain)
    {
        string who = broker.Logins.For("") is Login login ? $"the login '{login.User}'" : "a client without a login";
        string cause = isCertain
            ? $"does not let {who} publish on {Topics.StopAll}"
            : $"did not pass the stop on: either the connection was lost, or {who} may not publish on {Topics.StopAll}";
        return $"the broker at {broker.Address} {cause}, so any motor that was driving may still be; "
            + "use a login that may write that topic, or cut the power";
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

    private async Task RepeatAsync(long untilUs, Func<bool> isNeeded, CancellationToken cancellation)
    {
        while (HostClock.NowUs - beganUs < untilUs && isNeeded() && !cancellation.IsCancellationRequested)
        {
            // Each of two namesakes is on the broker only for moments.
            if (HostClock.NowUs >= nextUs || MayHaveNamesakes)
            {
                nextUs = HostClock.NowUs + RepeatUs;
                connection.Publish(Topics.StopAll, Word);
            }

            await Task.Delay(LookMs, CancellationToken.None);
            while (connection.TryReceive(out Received message))
            {
                Take(message);
            }
        }
    }

    private void Take(Received message)
    {
        cameBack |= message.Topic == Topics.StopAll && !message.Retained && message.Payload.Length > 0;
        if (Statuses.Read(message) is BoardStatus status)
        {
            names.TryAdd(message.Board, new NameWatch());
            NameWatch name = names[message.Board];
            name.Take(status, message.Retained);
            answers[message.Board] =
                name.IsShared && name.MayBeDriving
                    ? Answer.Silent
                    : Judge(status, message.Retained, answers.GetValueOrDefault(message.Board));
        }
    }

    private string[] Who(Answer answer) =>
        [.. answers.Where(board => board.Value == answer).Select(board => board.Key)];
}
