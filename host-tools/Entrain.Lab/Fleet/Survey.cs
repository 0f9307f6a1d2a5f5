using Entrain.Lab.Broker;
using Entrain.Leader;
using Entrain.Protocol;

namespace Entrain.Lab.Fleet;

/// <summary>
/// Finds the boards on a broker by their statuses, and probes each to learn whether it is there and how good its link
/// is.
/// </summary>
internal sealed class Survey : IAsyncDisposable
{
    /// <summary>How long boards get to find a broker that has only just started. An idle one tries every 2 s.</summary>
    public const double ReconnectS = 8;

    private const long ProbeUs = Microseconds.Second / 10;
    private const int LookMs = 10;

    private readonly MqttConnection connection;
    private readonly SortedDictionary<string, SurveyedBoard> boards = new(StringComparer.Ordinal);
    private readonly long beganUs = HostClock.NowUs;
    private long nextProbeUs;

    private Survey(MqttConnection connection) => this.connection = connection;

    /// <summary>By name.</summary>
    public IReadOnlyCollection<SurveyedBoard> Boards => boards.Values;

    public double ElapsedS => Microseconds.ToSeconds(HostClock.NowUs - beganUs);

    public static async Task<Survey> OpenAsync(BrokerEndpoint broker, CancellationToken cancellation) =>
        new(await MqttConnection.OpenAsync(broker, [Statuses.Filter], cancellation));

    /// <summary>Probes every board for a while, and then gives the last echoes time to come.</summary>
    public static async Task<IReadOnlyCollection<SurveyedBoard>> TakeAsync(
        BrokerEndpoint broker,
        double seconds,
        CancellationToken cancellation
    )
    {
        await using Survey survey = await OpenAsync(broker, cancellation);
        await survey.WatchAsync(() => survey.ElapsedS >= seconds, cancellation);
        survey.nextProbeUs = long.MaxValue;
        await survey.WatchAsync(
            () => survey.ElapsedS >= seconds + 1 || !survey.Boards.Any(board => board.AwaitsEchoes),
            cancellation
        );
        return survey.Boards;
    }

    /// <summary>It goes on for a few seconds more while a name may turn out to be shared.</summary>
    public async Task WatchAsync(Func<bool> enough, CancellationToken cancellation)
    {
        double? enoughS = null;
        do
        {
            await Task.Delay(LookMs, cancellation);
            Listen();
            if (HostClock.NowUs >= nextProbeUs)
            {
                nextProbeUs = HostClock.NowUs + ProbeUs;
                foreach (SurveyedBoard board in Boards.Where(board => board.Status.Online && board.IsCompatible))
                {
                    connection.Publish(Topics.Command(board.Name), board.Probe());
                }
            }

            enoughS = enough() ? enoughS ?? ElapsedS : null;
        } while (enoughS is null || (ElapsedS < enoughS + ReconnectS && Boards.Any(board => board.IsInDoubt)));
    }

    public ValueTask DisposeAsync() => connection.DisposeAsync();

    private void Listen()
    {
        int known = boards.Count;
        while (connection.TryReceive(out Received message))
        {
            if (Statuses.Read(message) is BoardStatus status)
            {
                boards.TryAdd(message.Board, new SurveyedBoard(message.Board, status));
                boards[message.Board].Take(status, message.Retained);
            }
            else if (message.Topic.StartsWith(Topics.DataPrefix, StringComparison.Ordinal))
            {
                boards.GetValueOrDefault(message.Board)?.Take(message);
            }
        }

        if (boards.Count > known)
        {
            connection.Subscribe([Statuses.Filter, .. boards.Keys.Select(Topics.Data)]);
        }
    }
}
