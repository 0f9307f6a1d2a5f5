using System.Security.Cryptography.X509Certificates;
using Entrain.Lab.Broker;
using Entrain.Lab.Fleet;
using Entrain.Leader;
using Entrain.Protocol;
using Entrain.Testbeds;

namespace Entrain.Lab.Deploy;

/// <summary>Looks out for a board on the broker. It uses the board's own login, and so tries that out.</summary>
internal sealed class ArrivalWatch : IAsyncDisposable
{
    private const int LookMs = 20;

    private readonly MqttConnection connection;
    private readonly string name;
    private readonly NameWatch names = new();

    /// <summary>The ticket of whoever had this name before the firmware was deployed, until that one leaves.</summary>
    private int? earlierTicket;

    private ArrivalWatch(MqttConnection connection, string name) => (this.connection, this.name) = (connection, name);

    /// <returns>Null when this PC cannot reach the broker, which the board still may.</returns>
    /// <exception cref="InputException">The broker refuses the login.</exception>
    public static async Task<ArrivalWatch?> OpenAsync(
        BoardSetup setup,
        Action<string> say,
        CancellationToken cancellation
    )
    {
        X509Certificate2Collection authorities = [];
        authorities.ImportFromPem(setup.Authority);
        var broker = new BrokerEndpoint(
            setup.Broker,
            new Logins([setup.Login!]),
            setup.Broker.Tls ? authorities : null
        );
        try
        {
            return new ArrivalWatch(
                await MqttConnection.OpenAsync(broker, [Topics.Status(setup.Name)], cancellation),
                setup.Name
            );
        }
        catch (InputException failure)
            when (failure.Message.EndsWith(MqttConnection.LoginRefused, StringComparison.Ordinal))
        {
            throw new InputException(
                $"the broker at {setup.Broker} refuses the board's login, '{setup.Login!.User}'. Add that to the "
                    + "broker's and restart it, or give --wait 0 to deploy all the same"
            );
        }
        catch (InputException failure)
        {
            say($"warning: {failure.Message}");
            return null;
        }
    }

    /// <summary>What has been heard until now is the board's former firmware, or another board.</summary>
    public void ExpectReboot()
    {
        BoardStatus? last = null;
        while (connection.TryReceive(out Received message))
        {
            last = !message.Retained && Statuses.Read(message) is BoardStatus status ? status : last;
        }

        if (last is { Online: true })
        {
            earlierTicket = last.Ticket;
            names.Take(last, retained: false);
        }
    }

    /// <summary>A retained status proves nothing, and nor does one from a board that has not rebooted.</summary>
    /// <exception cref="InputException">It did not come, or shares its name.</exception>
    public async Task WaitAsync(double seconds, CancellationToken cancellation)
    {
        long beganUs = HostClock.NowUs;
        bool isThere = false;
        bool otherIsThere = false;
        while (
            !names.IsShared && (isThere ? names.IsInDoubt : Microseconds.ToSeconds(HostClock.NowUs - beganUs) < seconds)
        )
        {
            await Task.Delay(LookMs, cancellation);
            while (connection.TryReceive(out Received message))
            {
                if (!message.Retained && Statuses.Read(message) is BoardStatus status)
                {
                    names.Take(status, retained: false);
                    earlierTicket = status.Online ? earlierTicket : null;
                    isThere |= status.Online && status.Ticket != earlierTicket;
                    otherIsThere |= status.Online && status.Ticket == earlierTicket && message.ArrivedUs > beganUs;
                }
            }
        }

        string? problem =
            names.IsShared ? $"'{name}' {NameWatch.Clash}"
            : isThere ? null
            : otherIsThere ? $"only a board that was there before answers as '{name}'; give this one a name of its own"
            : $"{name} has not appeared within {seconds} s. Its LED tells why, every 2 s: on for a second is no "
                + "Wi-Fi, so check the network's name and password, and that it has 2.4 GHz; two flashes is no broker, "
                + "so check its address and the PC's firewall; none is a firmware that has not started";
        if (problem is not null)
        {
            throw new InputException(problem);
        }
    }

    public ValueTask DisposeAsync() => connection.DisposeAsync();
}
