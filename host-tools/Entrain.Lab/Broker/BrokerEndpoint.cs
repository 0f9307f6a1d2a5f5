using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Entrain.Testbeds;
using MQTTnet;
using MQTTnet.Channel;
using MQTTnet.Formatter;

namespace Entrain.Lab.Broker;

/// <summary>All that it takes to connect to one broker.</summary>
/// <param name="authorities">Null to trust the system's.</param>
internal sealed class BrokerEndpoint(
    BrokerAddress address,
    Logins logins,
    X509Certificate2Collection? authorities = null
)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    public BrokerAddress Address => address;

    public Logins Logins => logins;

    /// <param name="settings">With an address.</param>
    public static BrokerEndpoint Of(BrokerSettings settings)
    {
        BrokerAddress address = settings.Address!;
        return settings.CaFile is not null && !address.Tls
            ? throw new InputException($"--broker-ca is for TLS, so write the broker as {address with { Tls = true }}")
            : new BrokerEndpoint(
                address,
                Logins.Load(settings.CredentialsFile),
                settings.CaFile is null ? null : ReadAuthorities(settings.CaFile)
            );
    }

    /// <summary>MQTT 3.1.1 with a clean session, as the boards speak it.</summary>
    public MqttClientOptionsBuilder OptionsFor(string clientId)
    {
        MqttClientOptionsBuilder options = new MqttClientOptionsBuilder()
            .WithTcpServer(address.Host, address.Port)
            .WithStreamProvider(new PlainSockets())
            .WithProtocolVersion(MqttProtocolVersion.V311)
            .WithClientId(clientId)
            .WithCleanSession()
            .WithKeepAlivePeriod(Patience)
            .WithTimeout(Patience);
        if (logins.For(clientId) is Login login)
        {
            options.WithCredentials(login.User, login.Password);
        }

        return !address.Tls
            ? options
            : options.WithTlsOptions(tls =>
            {
                // A lab's network is often offline, and its own authority publishes no revocations.
                tls.UseTls()
                    .WithTargetHost(address.Host)
                    .WithRevocationMode(X509RevocationMode.NoCheck)
                    .WithCertificateValidationHandler(check => check.SslPolicyErrors == SslPolicyErrors.None);
                if (authorities is not null)
                {
                    tls.WithTrustChain(authorities);
                }
            });
    }

    private static X509Certificate2Collection ReadAuthorities(string file)
    {
        X509Certificate2Collection certificates = [];
        try
        {
            certificates.ImportFromPemFile(file);
        }
        catch (CryptographicException)
        {
            certificates.Clear();
        }

        return certificates.Count > 0
            ? certificates
            : throw new InputException($"--broker-ca: {file} holds no certificate in PEM form");
    }

    /// <summary>
    /// Sockets with Nagle's algorithm off, whose buffers the system sizes. MQTTnet's own are fixed at 8 KB: many
    /// boards' small packets fill that during one pause of the reader, and TCP's window can then stay shut for minutes.
    /// </summary>
    private sealed class PlainSockets : IMqttClientStreamProvider
    {
        public async Task<Stream> ConnectAsync(EndPoint brokerEndPoint, CancellationToken cancellationToken)
        {
            var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
            try
            {
                await socket.ConnectAsync(brokerEndPoint, cancellationToken);
                return new NetworkStream(socket, ownsSocket: true);
            }
            catch
            {
                socket.Dispose();
                throw;
            }
        }
    }
}
