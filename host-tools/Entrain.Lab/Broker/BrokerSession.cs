using Entrain.Testbeds;

namespace Entrain.Lab.Broker;

/// <summary>
/// The broker that a command works on: found or started, and made known to <c>entrain stop</c> for as long as it is in
/// use.
/// </summary>
internal sealed class BrokerSession : IAsyncDisposable
{
    private readonly EmbeddedBroker? embedded;
    private readonly IDisposable? entry;

    private BrokerSession(KnownBroker broker, EmbeddedBroker? embedded, Action<string> say)
    {
        this.embedded = embedded;
        Endpoint = broker.Endpoint();
        IsNew = embedded is not null;
        TakesBoards = !broker.Embedded || broker.Settings.Listen is not null;
        entry = BrokerDirectory.Announce(broker);
        if (entry is null)
        {
            say(
                $"warning: 'entrain stop' will need --broker {Endpoint.Address}, "
                    + $"since the state folder cannot be written; {StateFolder.Variable} names another"
            );
        }
    }

    public BrokerEndpoint Endpoint { get; }

    /// <summary>Whether it has only just started, so that boards have yet to find it.</summary>
    public bool IsNew { get; }

    /// <summary>Whether boards on the network can reach it.</summary>
    public bool TakesBoards { get; }

    /// <param name="needsBoards">
    /// Whether to prefer, when the settings name no broker, an embedded one on this PC that is open to boards.
    /// </param>
    public static async Task<BrokerSession> OpenAsync(BrokerSettings settings, bool needsBoards, Action<string> say)
    {
        if (settings.Address is not null)
        {
            say($"Broker: {settings.Address}");
            return new BrokerSession(new KnownBroker(settings, Embedded: false), null, say);
        }

        if (settings.Listen is null && needsBoards && FindOpenOne() is KnownBroker running)
        {
            say($"Broker: the embedded one that is running on {running.Settings.Listen}");
            return new BrokerSession(running, null, say);
        }

        EmbeddedBroker started = await EmbeddedBroker.StartAsync(
            settings.Listen,
            settings.Listen is null ? Logins.None : Logins.Load(settings.CredentialsFile)
        );
        say(
            "Broker: embedded, on "
                + $"{started.Address}{(settings.Listen is null ? "" : $" for this PC and on {settings.Listen} for boards")}"
        );
        return new BrokerSession(
            new KnownBroker(new BrokerSettings { Address = started.Address, Listen = settings.Listen }, Embedded: true),
            started,
            say
        );
    }

    public async ValueTask DisposeAsync()
    {
        entry?.Dispose();
        await (embedded?.DisposeAsync() ?? ValueTask.CompletedTask);
    }

    /// <summary>The embedded broker on this PC that is open to boards, if there is one.</summary>
    public static KnownBroker? FindOpenOne()
    {
        KnownBroker[] open =
        [
            .. BrokerDirectory.List().Where(broker => broker is { Embedded: true, Settings.Listen: not null }),
        ];
        return open.Length <= 1
            ? open.FirstOrDefault()
            : throw new InputException(
                "several embedded brokers are running; choose with --broker "
                    + $"{string.Join(" or ", open.Select(broker => broker.Settings.Address))}"
            );
    }
}
