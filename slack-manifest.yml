# The Slack app that Shipmate needs. See docs/slack.md.
display_information:
  name: Shipmate
  description: Fixes issues and answers questions about your code.

features:
  bot_user:
    display_name: shipmate
  app_home:
    home_tab_enabled: true
    messages_tab_enabled: true
    messages_tab_read_only_enabled: false
  slash_commands:
    - command: /agent
      description: Ask Shipmate
      usage_hint: fix OWNER/NAME#12
      should_escape: true
      url: https://shipmate.example.com/webhooks/slack

oauth_config:
  scopes:
    bot:
      - app_mentions:read # Hear a mention.
      - channels:history # Read the thread that it is in, in a public channel,
      - groups:history # in a private one,
      - im:history # or in a direct message.
      - chat:write
      - commands
      - files:read # The thread's logs and screenshots.
      - reactions:write # Show that a mention was heard.

settings:
  socket_mode_enabled: false # With true, leave out the three addresses.
  event_subscriptions:
    request_url: https://shipmate.example.com/webhooks/slack
    bot_events: [app_home_opened, app_mention, message.im]
  interactivity:
    is_enabled: true
    request_url: https://shipmate.example.com/webhooks/slack
